#include <math.h>

#include "autodiff/ops.h"
#include "tensor/copy.h"

static void sum_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  add_grad(node->inputs[0], op_expand(grad, node->inputs[0]->layout));
}

// Tied extremes share the gradient.
static void extreme_backward(const Node *node, Tensor *y, Tensor *grad) {
  Tensor *winners = op_binary(OP_EQ, node->inputs[0], y);
  Tensor *share = op_binary(OP_SHRINK, grad, op_reduce(OP_ADD, winners, y->layout));
  add_grad(node->inputs[0], op_binary(OP_SCALE, winners, share));
}

Tensor *op_reduce(BinaryOp op, Tensor *x, Layout shape) {
  Tensor *y = tensor_zeros(x->dtype, shape);
  if (op != OP_ADD) {
    if (count_of(x) == 0 && count_of(y) > 0) fail("shape %s has no elements to choose from", SHAPE_TEXT(x));
    tensor_copy(y, tensor_scalar(x->dtype, op == OP_MAXIMUM ? -HUGE_VAL : HUGE_VAL));
  }
  tensor_fold(op, y, x);
  RECORD(y, op == OP_ADD ? sum_backward : extreme_backward, x);
  return y;
}
