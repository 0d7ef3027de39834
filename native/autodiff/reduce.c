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
  double start = 0;
  if (op != OP_ADD) {
    if (count_of(x) == 0 && count_of(y) > 0)
      fail("shape_mismatch", "shape %s has no elements to choose from", SHAPE_TEXT(x));
    start = op == OP_MAXIMUM ? -HUGE_VAL : HUGE_VAL;
    tensor_copy(y, tensor_scalar(x->dtype, start));
  }
  tensor_fold(op, y, x);
  RECORD(y, op == OP_ADD ? sum_backward : extreme_backward, x);
  trace_fold(y, op, start, x);
  return y;
}

// Running sums along a dimension, from its start or from its end.
static Tensor *running_sums(Tensor *x, int dim, bool backwards) {
  Tensor *y = tensor_clone(x, x->dtype);
  Index length = size_of(y, dim), stride = y->layout.strides[dim], step = backwards ? -stride : stride;
  for (Index block = 0; block < count_of(y); block += length * stride) {
    for (Index lane = 0; lane < stride; lane++) {
      Index at = block + lane + (backwards ? (length - 1) * stride : 0);
      double sum = 0;
      for (Index i = 0; i < length; i++, at += step) {
        sum += tensor_read(y, at);
        tensor_write(y, at, sum);
      }
    }
  }
  return y;
}

static void cumsum_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  add_grad(node->inputs[0], running_sums(grad, node->dim, true));
}

Tensor *op_cumsum(Tensor *x, int dim) {
  Tensor *y = running_sums(x, dim, false);
  RECORD(y, cumsum_backward, x)->dim = dim;
  trace_call(y, (Call){CALL_CUMSUM, .setting = dim}, INPUTS(x));
  return y;
}
