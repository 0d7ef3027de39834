// General matrix products, on OpenBLAS.
#include "autodiff/ops.h"
#include "base/blas.h"
#include "tensor/copy.h"
#include "tensor/rows.h"

typedef struct Operand {
  Tensor *corners; // the first element of each matrix in the batch
  enum CBLAS_TRANSPOSE transpose;
  int stride;
} Operand;

static Tensor *transposed(Tensor *t) { return op_transpose(t, rank_of(t) - 2, rank_of(t) - 1); }

static Tensor *corners_of(const Tensor *t) {
  Layout batch = t->layout;
  batch.rank -= 2;
  return tensor_view(t, batch);
}

// BLAS reads a matrix in place when either its rows or its columns are dense.
static Operand operand_of(Tensor *t, DType dtype) {
  Index row = t->layout.strides[rank_of(t) - 2], column = t->layout.strides[rank_of(t) - 1];
  if (t->dtype == dtype && column == 1 && row >= size_of(t, -1))
    return (Operand){corners_of(t), CblasNoTrans, (int)row};
  if (t->dtype == dtype && row == 1 && column >= size_of(t, -2))
    return (Operand){corners_of(t), CblasTrans, (int)column};
  return (Operand){corners_of(tensor_clone(t, dtype)), CblasNoTrans, (int)size_of(t, -1)};
}

// Where the element (row, column) of an operand's matrix lies.
static const void *element_of(const Operand *o, const void *corner, int row, int column) {
  Index position =
      o->transpose == CblasTrans ? (Index)column * o->stride + row : (Index)row * o->stride + column;
  return (const char *)corner + (size_t)position * dtype_bytes(o->corners->dtype);
}

static int smaller_of(int a, int b) { return a < b ? a : b; }

// corners: y (m, n) = left (m, k) * right (k, n). A large product goes in tiles, so that Ctrl-C can stop it.
static void multiply_one(const Operand *left, const Operand *right, void *const *corners, int m, int n,
                         int k) {
  const DType dtype = left->corners->dtype;
  const double most_in_one_call = 4e9; // multiply-adds
  const int side = (double)m * n * k > most_in_one_call ? 1536 : MAX_ELEMENTS;
  for (int row = 0; row < m; row += side) {
    for (int column = 0; column < n; column += side) {
      void *y = (char *)corners[0] + (size_t)((Index)row * n + column) * dtype_bytes(dtype);
      for (int inner = 0; inner < k; inner += side) {
        const void *a = element_of(left, corners[1], row, inner),
                   *b = element_of(right, corners[2], inner, column);
        int rows = smaller_of(side, m - row), columns = smaller_of(side, n - column);
        int depth = smaller_of(side, k - inner);
        float kept = inner > 0 ? 1 : 0; // of what y holds
        check_interrupt();
        if (dtype == FLOAT32)
          cblas_sgemm(CblasRowMajor, left->transpose, right->transpose, rows, columns, depth, 1, a,
                      left->stride, b, right->stride, kept, y, n);
        else
          cblas_dgemm(CblasRowMajor, left->transpose, right->transpose, rows, columns, depth, 1, a,
                      left->stride, b, right->stride, (double)kept, y, n);
      }
    }
  }
}

static void multiply_batches(Tensor *y, Tensor *a, Tensor *b) {
  blas_reserve_workspace();
  Operand left = operand_of(a, y->dtype), right = operand_of(b, y->dtype);
  const Tensor *corners[] = {corners_of(y), left.corners, right.corners};
  for (Rows r = rows_of(3, corners, &corners[0]->layout); rows_next(&r);) {
    for (Index i = 0; i < r.length; i++) {
      void *at[3];
      for (int o = 0; o < 3; o++)
        at[o] = (char *)r.data[o] + (size_t)(i * r.stride[o]) * dtype_bytes(y->dtype);
      multiply_one(&left, &right, at, (int)size_of(y, -2), (int)size_of(y, -1), (int)size_of(a, -1));
    }
  }
}

static void matmul_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  Tensor *a = node->inputs[0], *b = node->inputs[1];
  if (wants_grad(a)) add_grad(a, op_matmul(grad, transposed(b)));
  if (wants_grad(b)) add_grad(b, op_matmul(transposed(a), grad));
}

// (..., m, k) x (..., k, n) -> (..., m, n), broadcasting the leading dimensions
static Tensor *multiply_matrices(Tensor *a, Tensor *b) {
  Layout shape = layout_broadcast(&corners_of(a)->layout, &corners_of(b)->layout);
  shape.shape[shape.rank++] = size_of(a, -2);
  shape.shape[shape.rank++] = size_of(b, -1);
  Tensor *y =
      size_of(a, -1) == 0 ? tensor_zeros(wider_type(a, b), shape) : tensor_empty(wider_type(a, b), shape);
  if (count_of(y) > 0 && size_of(a, -1) > 0) multiply_batches(y, a, b);
  RECORD(y, matmul_backward, a, b);
  trace_product(y, a, b, NULL, false);
  return y;
}

// As in NumPy, a vector is a row on the left and a column on the right.
Tensor *op_matmul(Tensor *a, Tensor *b) {
  if (rank_of(a) == 0 || rank_of(b) == 0 || size_of(a, -1) != size_of(b, rank_of(b) == 1 ? 0 : -2))
    fail("shape_mismatch", "cannot multiply shapes %s and %s", SHAPE_TEXT(a), SHAPE_TEXT(b));
  Tensor *y =
      multiply_matrices(rank_of(a) == 1 ? op_unsqueeze(a, 0) : a, rank_of(b) == 1 ? op_unsqueeze(b, 1) : b);
  if (rank_of(a) == 1) y = op_select(y, rank_of(y) - 2, 0);
  return rank_of(b) == 1 ? op_select(y, rank_of(y) - 1, 0) : y;
}
