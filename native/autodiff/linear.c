// y (..., outputs) = x (..., inputs) * weight (inputs, outputs) + bias, with an optional ReLU
#include "autodiff/ops.h"
#include "tensor/copy.h"

static void linear_backward(const Node *node, Tensor *y, Tensor *grad) {
  Tensor *x = node->inputs[0], *weight = node->inputs[1], *bias = node->inputs[2];
  const Kernels *kernels = kernels_for(y->dtype);
  Index inputs = size_of(weight, 0), outputs = size_of(weight, 1), rows = count_of(y) / outputs;
  bool relu = node->op;
  if (relu) {
    Tensor *passed = unshared_grad(y, y->dtype) ? grad : tensor_empty(y->dtype, y->layout);
    kernels->unary_grad(OP_RELU, count_of(y), data_of(y), data_of(y), data_of(grad), data_of(passed));
    grad = passed;
  }
  if (wants_grad(bias)) {
    Tensor *d_bias = tensor_zeros(y->dtype, bias->layout);
    kernels->add_rows(rows, outputs, data_of(grad), data_of(d_bias));
    add_grad(bias, d_bias);
  }
  if (wants_grad(weight)) {
    Tensor *d_weight = tensor_empty(y->dtype, weight->layout);
    kernels->gemm(&(Gemm){inputs, outputs, rows, data_of(node->saved), 1, inputs, data_of(grad), outputs,
                          data_of(d_weight), outputs, .relu = false});
    add_grad(weight, d_weight);
  }
  if (wants_grad(x)) {
    Tensor *turned = tensor_empty(y->dtype, SHAPE(outputs, inputs));
    Tensor *so_far = unshared_grad(x, y->dtype), *d_x = so_far ? so_far : tensor_empty(y->dtype, x->layout);
    kernels->transpose(inputs, outputs, data_of(tensor_dense(weight, y->dtype)), outputs, data_of(turned),
                       inputs);
    kernels->gemm(&(Gemm){rows, inputs, outputs, data_of(grad), outputs, 1, data_of(turned), inputs,
                          data_of(d_x), inputs, .accumulate = so_far != NULL});
    if (!so_far) add_grad(x, d_x);
  }
}

Tensor *op_linear(Tensor *x, Tensor *weight, Tensor *bias, bool relu) {
  if (rank_of(weight) != 2 || count_of(weight) == 0 || rank_of(x) == 0 ||
      size_of(x, -1) != size_of(weight, 0))
    fail("input of shape %s does not fit weight of shape %s", SHAPE_TEXT(x), SHAPE_TEXT(weight));
  Index inputs = size_of(weight, 0), outputs = size_of(weight, 1);
  if (bias && (rank_of(bias) != 1 || size_of(bias, 0) != outputs))
    fail("bias of shape %s does not fit weight of shape %s", SHAPE_TEXT(bias), SHAPE_TEXT(weight));
  DType dtype = weight->dtype;
  Tensor *dense = tensor_dense(x, dtype);
  Tensor *y = tensor_empty(dtype, layout_slice(x->layout, rank_of(x) - 1, 0, outputs));
  kernels_for(dtype)->gemm(&(Gemm){count_of(x) / inputs, outputs, inputs, data_of(dense), inputs, 1,
                                   data_of(tensor_dense(weight, dtype)), outputs, data_of(y), outputs,
                                   .bias = data_of(tensor_dense(bias, dtype)), .relu = relu});
  RECORD(y, linear_backward, x, weight, bias)->op = relu;
  tape_save(y, dense);
  return y;
}
