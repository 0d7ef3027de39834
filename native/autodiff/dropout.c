#include "autodiff/ops.h"
#include "tensor/copy.h"

static void dropout_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  add_grad(node->inputs[0], op_dropout(grad, node->dropout.rate, node->dropout.seed));
}

Tensor *op_dropout(Tensor *x, double rate, uint32_t seed) {
  if (!(rate >= 0 && rate < 1)) fail("the rate must be at least 0 and below 1, not %g", rate);
  Tensor *y = tensor_empty(x->dtype, x->layout);
  kernels_for(x->dtype)->dropout(count_of(x), data_of(tensor_dense(x, x->dtype)), data_of(y), seed, rate);
  Node *node = RECORD(y, dropout_backward, x);
  node->dropout.rate = rate;
  node->dropout.seed = seed;
  return y;
}
