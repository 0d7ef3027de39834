// The rows are seen once, to make the Gram matrix. After that a coordinate that moves costs one row of it,
// and one that stays at zero costs nothing.
#include "stats/lasso.h"

#include <math.h>

#include "autodiff/ops.h"
#include "tensor/copy.h"

typedef struct Lasso {
  Index size, stride;
  const double *gram, *target;    // x'x and x'y, centred
  double total;                   // y'y
  double *weights, *correlations; // correlations = x'(y - x w)
  double *inverse;                // 1 / gram's diagonal; 0 for a constant column
} Lasso;

static void sweep(const Lasso *p, double threshold) {
  const Kernels *kernels = kernels_for(FLOAT64);
  for (Index j = 0; j < p->size; j++) {
    const double *row = p->gram + j * p->stride;
    double unpenalised = p->correlations[j] + row[j] * p->weights[j], excess = fabs(unpenalised) - threshold;
    double weight = excess > 0 ? copysign(excess, unpenalised) * p->inverse[j] : 0;
    if (weight == p->weights[j]) continue;
    kernels->add_scaled(p->stride, p->weights[j] - weight, row, p->correlations);
    p->weights[j] = weight;
  }
}

// An upper bound on how far the objective, times the rows, is from its minimum.
static double duality_gap(const Lasso *p, double threshold) {
  double largest = 0, explained = 0, with_residual = 0, size = 0;
  for (Index j = 0; j < p->size; j++) {
    if (fabs(p->correlations[j]) > largest) largest = fabs(p->correlations[j]);
    explained += p->weights[j] * p->target[j];
    with_residual += p->weights[j] * p->correlations[j];
    size += fabs(p->weights[j]);
  }
  double residual = p->total - explained - with_residual,
         shrink = largest > threshold ? threshold / largest : 1;
  return residual * (1 + shrink * shrink) / 2 + threshold * size - shrink * (p->total - explained);
}

static Tensor *column_means(Tensor *t) {
  Tensor *sums = op_reduce(OP_ADD, t, layout_remove(t->layout, 0));
  return op_binary(OP_DIV, sums, tensor_scalar(FLOAT64, (double)size_of(t, 0)));
}

// A copy whose rows are whole, aligned vectors: reading back a masked or split store would stall every
// update.
static double *padded(const Tensor *t, Index stride) {
  const int last = rank_of(t) - 1;
  Tensor *wide = tensor_zeros(FLOAT64, layout_slice(t->layout, last, 0, stride));
  tensor_copy(op_slice(wide, last, 0, size_of(t, last)), t);
  return data_of(wide);
}

Tensor *lasso_path(Tensor *x, Tensor *y, Tensor *penalties, Tensor *start, LassoSettings settings) {
  enum { SWEEPS_PER_CHECK = 4, PADDING = 8 };
  const Index size = size_of(x, 1), count = size_of(penalties, 0);
  Tensor *x_mean = column_means(x), *y_mean = column_means(y);
  Tensor *centred = op_binary(OP_SUB, x, x_mean), *centred_y = op_binary(OP_SUB, y, y_mean);
  Tensor *gram = op_matmul(op_transpose(centred, 0, 1), centred), *target = op_matmul(centred_y, centred);
  Tensor *weights = start ? tensor_clone(start, FLOAT64) : tensor_zeros(FLOAT64, SHAPE(size));
  Lasso p = {.size = size, .total = tensor_read(op_matmul(centred_y, centred_y), 0)};
  p.stride = (size + PADDING - 1) / PADDING * PADDING;
  p.gram = padded(gram, p.stride);
  p.target = data_of(target);
  p.weights = data_of(weights);
  p.correlations = padded(op_binary(OP_SUB, target, op_matmul(gram, weights)), p.stride);
  p.inverse = data_of(tensor_empty(FLOAT64, SHAPE(size)));
  for (Index j = 0; j < size; j++) {
    double sum_of_squares = p.gram[j * p.stride + j], mean = tensor_read(x_mean, j);
    p.inverse[j] = sum_of_squares > 1e-20 * mean * mean ? 1 / sum_of_squares : 0;
  }
  Tensor *path = tensor_empty(FLOAT64, SHAPE(size + 1, count));
  for (Index k = 0; k < count; k++) {
    double threshold = tensor_read(penalties, k) * (double)size_of(x, 0), intercept = tensor_read(y_mean, 0);
    for (Index done = 1; done <= settings.max_sweeps; done++) {
      check_interrupt();
      sweep(&p, threshold);
      if (done % SWEEPS_PER_CHECK == 0 && !(duality_gap(&p, threshold) > settings.tolerance * p.total)) break;
    }
    for (Index j = 0; j < size; j++) {
      tensor_write(path, j * count + k, p.weights[j]);
      intercept -= p.weights[j] * tensor_read(x_mean, j);
    }
    tensor_write(path, size * count + k, intercept);
  }
  return path;
}
