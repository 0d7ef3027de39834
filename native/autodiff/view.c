// Every view has the same gradient: take that view of a tensor of zeros, and add into it.
#include "autodiff/ops.h"
#include "tensor/copy.h"

static void view_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  Tensor *d_x = tensor_zeros(grad->dtype, node->inputs[0]->layout);
  tensor_fold(OP_ADD, tensor_view(d_x, node->view), grad);
  add_grad(node->inputs[0], d_x);
}

// `of_dense` is the same view as `of_x`, taken of a dense tensor of x's shape.
static Tensor *view(Tensor *x, Layout of_x, Layout of_dense) {
  Tensor *y = tensor_view(x, of_x);
  RECORD(y, view_backward, x)->view = of_dense;
  return y;
}

static Layout dense_like(const Tensor *x) { return layout_dense(rank_of(x), x->layout.shape); }

Tensor *op_slice(Tensor *x, int dim, Index start, Index length) {
  return view(x, layout_slice(x->layout, dim, start, length),
              layout_slice(dense_like(x), dim, start, length));
}

Tensor *op_subsample(Tensor *x, int dim, Index step) {
  return view(x, layout_subsample(x->layout, dim, step), layout_subsample(dense_like(x), dim, step));
}

Tensor *op_select(Tensor *x, int dim, Index position) {
  return view(x, layout_remove(layout_slice(x->layout, dim, position, 1), dim),
              layout_remove(layout_slice(dense_like(x), dim, position, 1), dim));
}

Tensor *op_unsqueeze(Tensor *x, int dim) {
  return view(x, layout_insert(x->layout, dim), layout_insert(dense_like(x), dim));
}

Tensor *op_transpose(Tensor *x, int first, int second) {
  return view(x, layout_transpose(x->layout, first, second), layout_transpose(dense_like(x), first, second));
}

Tensor *op_windows(Tensor *x, int dim, Index size) {
  return view(x, layout_windows(x->layout, dim, size), layout_windows(dense_like(x), dim, size));
}

Tensor *op_expand(Tensor *x, Layout shape) {
  Layout dense = dense_like(x);
  return view(x, layout_expand(&x->layout, &shape), layout_expand(&dense, &shape));
}

static void reshape_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  add_grad(node->inputs[0], op_reshape(grad, node->inputs[0]->layout));
}

Tensor *op_reshape(Tensor *x, Layout shape) {
  Layout layout = layout_dense(shape.rank, shape.shape);
  if (layout_count(&layout) != count_of(x))
    fail("shape_mismatch", "cannot reshape %s to %s", SHAPE_TEXT(x), layout_text(&layout).text);
  Tensor *dense = op_dense(x, x->dtype);
  layout.offset = dense->layout.offset;
  Tensor *y = tensor_view(dense, layout);
  RECORD(y, reshape_backward, dense);
  return y;
}
