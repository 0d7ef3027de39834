// Linear systems, Cholesky factors and least squares, on LAPACK. They compute in float64.
#include <math.h>

#include "autodiff/ops.h"
#include "base/blas.h"
#include "tensor/copy.h"

static Tensor *turned(Tensor *t) { return op_transpose(t, 0, 1); }

// A copy that LAPACK can work in: its rows are the matrix's columns.
static Tensor *by_columns(Tensor *t) { return tensor_clone(turned(t), FLOAT64); }

// d_b = a'^-1 d_x and d_a = -d_b x'
static void solve_backward(const Node *node, Tensor *x, Tensor *grad) {
  Tensor *a = node->inputs[0], *d_b = op_solve(turned(a), grad);
  add_grad(node->inputs[1], d_b);
  if (wants_grad(a)) add_grad(a, op_unary(OP_NEG, op_matmul(d_b, turned(x))));
}

// The x of a x = b, for a (n, n) and b (n, columns)
Tensor *op_solve(Tensor *a, Tensor *b) {
  if (rank_of(a) != 2 || rank_of(b) != 2 || size_of(a, 0) != size_of(a, 1) ||
      size_of(a, 0) != size_of(b, 0) || count_of(b) == 0)
    fail("shape_mismatch", "needs shapes (n, n) and (n, columns), not %s and %s", SHAPE_TEXT(a),
         SHAPE_TEXT(b));
  int n = (int)size_of(a, 0), columns = (int)size_of(b, 1), status = 0;
  Tensor *factors = by_columns(a), *solution = by_columns(b);
  int *pivots = data_of(tensor_empty(FLOAT32, SHAPE(n)));
  blas_reserve_workspace();
  dgesv_(&n, &columns, data_of(factors), &n, pivots, data_of(solution), &n, &status);
  if (status != 0) fail("singular_matrix", "the matrix is singular");
  Tensor *x = tensor_clone(turned(solution), wider_type(a, b));
  RECORD(x, solve_backward, a, b);
  trace_call(x, (Call){.kind = CALL_SOLVE}, INPUTS(a, b));
  return x;
}

static Tensor *symmetric_part(Tensor *a) {
  return op_binary(OP_MUL, op_binary(OP_ADD, a, turned(a)), tensor_scalar(a->dtype, 0.5));
}

// Clears what lies above the diagonal of a dense matrix, and scales the diagonal.
static Tensor *lower_part(Tensor *t, double diagonal_factor) {
  for (Index row = 0, n = size_of(t, 0); row < n; row++) {
    tensor_write(t, row * n + row, diagonal_factor * tensor_read(t, row * n + row));
    for (Index column = row + 1; column < n; column++) tensor_write(t, row * n + column, 0);
  }
  return t;
}

// d_a = the symmetric part of l'^-1 P l^-1, where P is the lower part of l' d_l with its diagonal halved
// (Murray 2016).
static void cholesky_backward(const Node *node, Tensor *l, Tensor *grad) {
  Tensor *p = lower_part(op_matmul(turned(l), grad), 0.5);
  Tensor *half_solved = op_solve(turned(l), p);
  add_grad(node->inputs[0], symmetric_part(op_solve(turned(l), turned(half_solved))));
}

static void check_symmetric(const Tensor *dense) {
  for (Index row = 0, n = size_of(dense, 0); row < n; row++) {
    for (Index column = 0; column < row; column++) {
      double size = sqrt(fabs(tensor_read(dense, row * n + row) * tensor_read(dense, column * n + column)));
      if (fabs(tensor_read(dense, row * n + column) - tensor_read(dense, column * n + row)) > 1e-4 * size)
        fail("not_positive_definite", "the matrix is not symmetric");
    }
  }
}

// The lower triangle l of a = l l'
Tensor *op_cholesky(Tensor *a) {
  if (rank_of(a) != 2 || size_of(a, 0) != size_of(a, 1) || count_of(a) == 0)
    fail("shape_mismatch", "needs a square matrix, not shape %s", SHAPE_TEXT(a));
  int n = (int)size_of(a, 0), status = 0;
  Tensor *dense = tensor_clone(a, FLOAT64);
  check_symmetric(dense);
  Tensor *factor = symmetric_part(dense);
  blas_reserve_workspace();
  dpotrf_("U", &n, data_of(factor), &n, &status, 1); // its upper triangle is our lower one
  if (status != 0 || isnan(tensor_read(factor, count_of(factor) - 1)))
    fail("not_positive_definite", "the matrix is not positive definite");
  Tensor *l = tensor_dense(lower_part(factor, 1), a->dtype);
  RECORD(l, cholesky_backward, a);
  trace_call(l, (Call){.kind = CALL_CHOLESKY}, INPUTS(a));
  return l;
}

// With a+ the pseudo-inverse, d_b = a+' d_x, and (Golub and Pereyra 1973)
//   d_a = -d_b x' + (b - a x) (a+ d_b)' + (a+' x) (d_x - a' d_b)'
static void least_squares_backward(const Node *node, Tensor *x, Tensor *grad) {
  Tensor *a = node->inputs[0], *b = node->inputs[1], *d_b = op_least_squares(turned(a), grad);
  add_grad(b, d_b);
  if (!wants_grad(a)) return;
  Tensor *residual = op_binary(OP_SUB, b, op_matmul(a, x));
  Tensor *unreached = op_binary(OP_SUB, grad, op_matmul(turned(a), d_b));
  add_grad(a, op_unary(OP_NEG, op_matmul(d_b, turned(x))));
  add_grad(a, op_matmul(residual, turned(op_least_squares(a, d_b))));
  add_grad(a, op_matmul(op_least_squares(turned(a), x), turned(unreached)));
}

static void check_finite(const Tensor *dense) {
  for (Index i = 0, count = count_of(dense); i < count; i++)
    if (!isfinite(tensor_read(dense, i)))
      fail("missing_values", "some values are missing or infinite; leave those rows out");
}

// The shortest x that minimises |a x - b|, for a (m, n) and b (m, columns)
Tensor *op_least_squares(Tensor *a, Tensor *b) {
  if (rank_of(a) != 2 || rank_of(b) != 2 || size_of(a, 0) != size_of(b, 0) || count_of(a) == 0 ||
      count_of(b) == 0)
    fail("shape_mismatch", "needs shapes (m, n) and (m, columns), not %s and %s", SHAPE_TEXT(a),
         SHAPE_TEXT(b));
  int m = (int)size_of(a, 0), n = (int)size_of(a, 1), columns = (int)size_of(b, 1), longer = m > n ? m : n;
  Tensor *factors = by_columns(a), *solution = tensor_zeros(FLOAT64, SHAPE(columns, longer));
  tensor_copy(op_slice(solution, 1, 0, m), turned(b));
  check_finite(factors);
  check_finite(solution);
  const double least_ratio =
      a->dtype == FLOAT32 ? 1e-6 : 1e-13; // of singular values; below it they count as 0
  Tensor *work = tensor_empty(FLOAT64, SHAPE(64 * (3 * (Index)n + columns + 1)));
  int *pivots = data_of(tensor_zeros(FLOAT32, SHAPE(n))), work_size = (int)count_of(work), rank = 0,
      status = 0;
  blas_reserve_workspace();
  dgelsy_(&m, &n, &columns, data_of(factors), &m, data_of(solution), &longer, pivots, &least_ratio, &rank,
          data_of(work), &work_size, &status);
  Tensor *x = tensor_clone(turned(op_slice(solution, 1, 0, n)), wider_type(a, b));
  RECORD(x, least_squares_backward, a, b);
  trace_call(x, (Call){.kind = CALL_LEAST_SQUARES}, INPUTS(a, b));
  return x;
}
