// y (..., outputs) = x (..., inputs) * weight (inputs, outputs) + bias, with an optional ReLU
#include "autodiff/ops.h"
#include "tensor/copy.h"

static Linear describe(Tensor *dense_x, Tensor *weight, Tensor *y, bool relu) {
  Linear l = {count_of(y) / size_of(weight, 1), size_of(weight, 0), size_of(weight, 1), .relu = relu};
  l.x = data_of(dense_x);
  l.weight = data_of(tensor_dense(weight, y->dtype));
  l.y = data_of(y);
  return l;
}

static void linear_backward(const Node *node, Tensor *y, Tensor *grad) {
  Tensor *so_far = unshared_grad(node->inputs[0], y->dtype), *grads[3] = {NULL};
  for (int i = so_far ? 1 : 0; i < 3; i++)
    if (wants_grad(node->inputs[i])) grads[i] = tensor_empty(y->dtype, node->inputs[i]->layout);
  Linear l = describe(node->saved, node->inputs[1], y, node->op);
  l.d_y = data_of(grad);
  l.d_x = data_of(so_far ? so_far : grads[0]);
  l.adds_to_d_x = so_far != NULL;
  l.d_weight = data_of(grads[1]);
  l.d_bias = data_of(grads[2]);
  l.scratch = data_of(tensor_empty(y->dtype, SHAPE(kernels_for(y->dtype)->linear_scratch(&l))));
  kernels_for(y->dtype)->linear_backward(&l);
  for (int i = 0; i < 3; i++)
    if (grads[i]) add_grad(node->inputs[i], grads[i]);
}

Tensor *op_linear(Tensor *x, Tensor *weight, Tensor *bias, bool relu) {
  if (rank_of(weight) != 2 || count_of(weight) == 0 || rank_of(x) == 0 ||
      size_of(x, -1) != size_of(weight, 0))
    fail("shape_mismatch", "input of shape %s does not fit weight of shape %s", SHAPE_TEXT(x),
         SHAPE_TEXT(weight));
  if (bias && (rank_of(bias) != 1 || size_of(bias, 0) != size_of(weight, 1)))
    fail("shape_mismatch", "bias of shape %s does not fit weight of shape %s", SHAPE_TEXT(bias),
         SHAPE_TEXT(weight));
  DType dtype = weight->dtype;
  Tensor *dense = tensor_dense(x, dtype);
  Tensor *y = tensor_empty(dtype, layout_slice(x->layout, rank_of(x) - 1, 0, size_of(weight, 1)));
  Linear l = describe(dense, weight, y, relu);
  l.bias = data_of(tensor_dense(bias, dtype));
  kernels_for(dtype)->linear_forward(&l);
  RECORD(y, linear_backward, x, weight, bias)->op = relu;
  tape_save(y, dense);
  trace_product(y, x, weight, bias, relu);
  return y;
}
