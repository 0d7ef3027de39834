// y = x weight + bias, with an optional ReLU, and its gradients. Rows go in blocks that stay in the cache
// through every use, while the products fetch what the next one needs.
#include "base/error.h"
#include "kernels/vec.h"

enum { BLOCK = 64 };

void KERNEL(linear_forward)(const Linear *l) {
  const Index inputs = l->inputs, outputs = l->outputs;
  for (Index first = 0; first < l->rows; first += BLOCK) {
    check_interrupt();
    const Index rows = smaller(l->rows - first, BLOCK), next = smaller(l->rows - first - rows, BLOCK);
    real *y = (real *)l->y + first * outputs;
    const real *x = (const real *)l->x + first * inputs;
    Gemm g = {rows, outputs, inputs, x, inputs, 1, l->weight, outputs, y, outputs, .bias = l->bias};
    g.relu = l->relu;
    g.ahead = (Prefetch){y + rows * outputs, next * outputs};
    KERNEL(gemm)(&g);
  }
}

// d_linear = d_y where y > 0, and 0 elsewhere
static void through_relu(Index n, const real *y, const real *d_y, real *d_linear) {
  for (Index i = 0; i < n; i += LANES)
    store_some(d_linear + i, n - i, choose(load_some(y + i, n - i) > 0, load_some(d_y + i, n - i), splat(0)));
}

Index KERNEL(linear_scratch)(const Linear *l) { return (l->inputs + BLOCK) * whole_vectors(l->outputs); }

void KERNEL(linear_backward)(const Linear *l) {
  const Index inputs = l->inputs, outputs = l->outputs;
  real *d_linear = l->scratch, *transposed = d_linear + BLOCK * outputs;
  if (l->d_x) KERNEL(transpose)(inputs, outputs, l->weight, outputs, transposed, inputs);
  if (l->d_bias) clear(l->d_bias, outputs);
  if (l->d_weight && l->rows == 0) clear(l->d_weight, inputs * outputs);
  for (Index first = 0; first < l->rows; first += BLOCK) {
    check_interrupt();
    const Index rows = smaller(l->rows - first, BLOCK), next = smaller(l->rows - first - rows, BLOCK);
    const real *x = (const real *)l->x + first * inputs, *y = (const real *)l->y + first * outputs;
    const real *d_y = (const real *)l->d_y + first * outputs;
    real *d_x = l->d_x ? (real *)l->d_x + first * inputs : NULL;
    Prefetch later = {(l->relu ? y : d_y) + rows * outputs, next * outputs};
    if (d_x && inputs > outputs) later = (Prefetch){d_x + rows * inputs, next * inputs};
    if (l->relu) {
      through_relu(rows * outputs, y, d_y, d_linear);
      d_y = d_linear;
    }
    if (l->d_bias) KERNEL(add_rows)(rows, outputs, d_y, outputs, l->d_bias);
    Gemm for_x = {rows, inputs, outputs, d_y, outputs, 1, transposed, inputs, d_x, inputs, .relu = false};
    for_x.accumulate = l->adds_to_d_x;
    for_x.ahead = (Prefetch){x, rows * inputs};
    Gemm for_weight = {inputs,      outputs, rows,          x, 1, inputs, d_y, outputs,
                       l->d_weight, outputs, .ahead = later};
    for_weight.accumulate = first > 0;
    if (d_x) KERNEL(gemm)(&for_x);
    if (l->d_weight) KERNEL(gemm)(&for_weight);
  }
}
