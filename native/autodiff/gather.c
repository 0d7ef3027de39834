// Ops that move whole slices about: take, its adjoint scatter, and concat.
#include <inttypes.h>

#include <string.h>

#include "autodiff/ops.h"
#include "tensor/copy.h"

static const double *checked_positions(const Tensor *positions, Index size) {
  if (rank_of(positions) != 1)
    fail("shape_mismatch", "positions must be a vector, not shape %s", SHAPE_TEXT(positions));
  const double *at = data_of(positions);
  for (Index i = 0; i < size_of(positions, 0); i++)
    if (!(at[i] >= 1 && at[i] <= (double)size) || at[i] != (double)(Index)at[i])
      fail("out_of_range", "position %g is not a whole number from 1 to %" PRId64, at[i], size);
  return at;
}

static Index size_between(const Tensor *t, int first, int end) {
  Index size = 1;
  for (int d = first; d < end; d++) size *= size_of(t, d);
  return size;
}

// A shuffled batch of a large training set misses the cache in every row.
enum { ROWS_AHEAD = 8 };

static void fetch_row(const char *row, size_t bytes) {
  const size_t line = 64, most = 4 * line;
  for (size_t at = 0; at < bytes && at < most; at += line) __builtin_prefetch(row + at);
  __builtin_prefetch(row + bytes - 1);
}

static void take_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  Tensor *x = node->inputs[0];
  add_grad(x, op_scatter(grad, node->dim, node->inputs[1], size_of(x, node->dim)));
}

Tensor *op_take(Tensor *x, int dim, Tensor *positions) {
  const double *at = checked_positions(positions, size_of(x, dim));
  Index count = size_of(positions, 0), outer = size_between(x, 0, dim);
  Index inner = size_between(x, dim + 1, rank_of(x));
  Tensor *y = tensor_empty(x->dtype, layout_slice(x->layout, dim, 0, count));
  Layout slice = layout_remove(x->layout, dim);
  // Rows of a view, such as overlapping windows, are read in place when each is dense.
  bool in_place = dim == 0 && layout_is_dense(&slice);
  const Tensor *source = in_place ? x : tensor_dense(x, x->dtype);
  Index stride = in_place ? x->layout.strides[0] : inner;
  for (Index i = 0; rank_of(x) == 1 && i < count; i++)
    tensor_write(y, i, tensor_read(source, ((Index)at[i] - 1) * stride));
  const size_t bytes = (size_t)inner * dtype_bytes(x->dtype);
  for (Index o = 0; rank_of(x) > 1 && o < outer && inner > 0; o++) {
    const Index before = o * size_of(x, dim) - 1;
    for (Index i = 0; i < count; i++) {
      if (i + ROWS_AHEAD < count)
        fetch_row(data_at(source, (before + (Index)at[i + ROWS_AHEAD]) * stride), bytes);
      memcpy(data_at(y, (o * count + i) * inner), data_at(source, (before + (Index)at[i]) * stride), bytes);
    }
  }
  RECORD(y, take_backward, x, positions)->dim = dim;
  trace_call(y, (Call){CALL_TAKE, .setting = dim}, INPUTS(x, positions));
  return y;
}

static void scatter_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  add_grad(node->inputs[0], op_take(grad, node->dim, node->inputs[1]));
}

Tensor *op_scatter(Tensor *x, int dim, Tensor *positions, Index size) {
  const double *at = checked_positions(positions, size);
  Index count = size_of(positions, 0), outer = size_between(x, 0, dim);
  Index inner = size_between(x, dim + 1, rank_of(x));
  if (count != size_of(x, dim))
    fail("bad_argument", "%" PRId64 " positions do not match dimension %d of shape %s", count, dim + 1,
         SHAPE_TEXT(x));
  Tensor *y = tensor_zeros(x->dtype, layout_slice(x->layout, dim, 0, size));
  const Tensor *source = tensor_dense(x, x->dtype);
  for (Index i = 0; rank_of(x) == 1 && i < count; i++)
    tensor_write(y, (Index)at[i] - 1, tensor_read(y, (Index)at[i] - 1) + tensor_read(source, i));
  for (Index o = 0; rank_of(x) > 1 && o < outer; o++)
    for (Index i = 0; i < count; i++)
      kernels_for(x->dtype)->fold(OP_ADD, inner, data_at(y, (o * size + (Index)at[i] - 1) * inner), 1,
                                  data_at(source, (o * count + i) * inner), 1);
  RECORD(y, scatter_backward, x, positions)->dim = dim;
  trace_call(y, (Call){CALL_SCATTER, .setting = dim}, INPUTS(x, positions));
  return y;
}

static void concat_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  Index start = 0;
  for (int i = 0; i < node->input_count; i++) {
    Index length = size_of(node->inputs[i], node->dim);
    add_grad(node->inputs[i], op_slice(grad, node->dim, start, length));
    start += length;
  }
}

Tensor *op_concat(int count, Tensor *const *parts, int dim) {
  Layout shape = layout_slice(parts[0]->layout, dim, 0, 0);
  DType dtype = FLOAT32;
  for (int i = 0; i < count; i++) {
    Layout other = layout_slice(parts[i]->layout, dim, 0, shape.shape[dim]);
    if (!layout_same_shape(&shape, &other))
      fail("shape_mismatch", "shapes %s and %s differ outside dimension %d", SHAPE_TEXT(parts[0]),
           SHAPE_TEXT(parts[i]), dim + 1);
    shape.shape[dim] += size_of(parts[i], dim);
    if (parts[i]->dtype == FLOAT64) dtype = FLOAT64;
  }
  Tensor *y = tensor_empty(dtype, shape);
  Index start = 0;
  for (int i = 0; i < count; i++) {
    tensor_copy(op_slice(y, dim, start, size_of(parts[i], dim)), parts[i]);
    start += size_of(parts[i], dim);
  }
  tape_record(y, concat_backward, count, parts)->dim = dim;
  trace_join(y, dim, count, parts);
  return y;
}
