// The mean quantile loss of predictions (..., levels) against targets (...).
#include "autodiff/ops.h"
#include "tensor/copy.h"

static void pinball_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  Tensor *prediction = node->inputs[0], *target = node->inputs[1];
  Tensor *slopes = tensor_read(grad, 0) == 1 ? node->saved : op_binary(OP_MUL, node->saved, grad);
  add_grad(prediction, slopes);
  if (!wants_grad(target)) return;
  Tensor *summed = op_reduce(OP_ADD, slopes, layout_slice(slopes->layout, rank_of(slopes) - 1, 0, 1));
  add_grad(target, op_unary(OP_NEG, op_reshape(summed, target->layout)));
}

Tensor *op_pinball(Tensor *prediction, Tensor *target, Tensor *levels) {
  Layout leading = prediction->layout;
  leading.rank--;
  if (rank_of(levels) != 1 || !layout_same_shape(&leading, &target->layout) ||
      size_of(prediction, -1) != size_of(levels, 0))
    fail("shape_mismatch", "a prediction of shape %s does not fit target %s and levels %s",
         SHAPE_TEXT(prediction), SHAPE_TEXT(target), SHAPE_TEXT(levels));
  DType dtype = prediction->dtype;
  Tensor *slopes = tensor_empty(dtype, prediction->layout);
  double mean = kernels_for(dtype)->pinball(
      count_of(target), size_of(levels, 0), data_of(tensor_dense(prediction, dtype)),
      data_of(tensor_dense(target, dtype)), data_of(tensor_dense(levels, dtype)), data_of(slopes));
  Tensor *y = tensor_scalar(dtype, mean);
  RECORD(y, pinball_backward, prediction, target);
  tape_save(y, slopes);
  trace_call(y, (Call){.kind = CALL_PINBALL}, INPUTS(prediction, target, levels));
  return y;
}
