// y = base + dropout(x). Adding a residual here saves a pass over memory.
#include "autodiff/ops.h"
#include "tensor/copy.h"
#include "tensor/random.h"

static void dropout_backward(const Node *node, Tensor *y, Tensor *grad) {
  (void)y;
  add_grad(node->inputs[0], op_dropout(grad, node->dropout.rate, node->dropout.seed, NULL));
  add_grad(node->inputs[1], grad);
}

Tensor *op_dropout(Tensor *x, double rate, int64_t given_seed, Tensor *base) {
  const uint32_t seed =
      given_seed == DRAWN_SEED ? (uint32_t)random_bits(random_current()) : (uint32_t)given_seed;
  if (!(rate >= 0 && rate < 1)) fail("bad_argument", "the rate must be at least 0 and below 1, not %g", rate);
  if (base && !layout_same_shape(&x->layout, &base->layout))
    fail("shape_mismatch", "shapes %s and %s differ", SHAPE_TEXT(x), SHAPE_TEXT(base));
  Tensor *y = tensor_empty(x->dtype, x->layout);
  kernels_for(x->dtype)->dropout(count_of(x), data_of(tensor_dense(x, x->dtype)),
                                 data_of(tensor_dense(base, x->dtype)), data_of(y), seed, rate);
  Node *node = RECORD(y, dropout_backward, x, base);
  node->dropout.rate = rate;
  node->dropout.seed = seed;
  trace_call(y, (Call){CALL_DROPOUT, .rate = rate, .seed = given_seed}, INPUTS(x, base));
  return y;
}
