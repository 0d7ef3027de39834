// Layer normalisation over the last dimension.
#include "autodiff/ops.h"
#include "tensor/copy.h"

static Norm describe(Tensor *x, Tensor *gain) {
  return (Norm){count_of(x) / size_of(x, -1), size_of(x, -1), .x = data_of(tensor_dense(x, gain->dtype)),
                .gain = data_of(tensor_dense(gain, gain->dtype))};
}

static void norm_backward(const Node *node, Tensor *y, Tensor *grad) {
  Tensor *x = node->inputs[0], *gain = node->inputs[1];
  Tensor *grads[] = {tensor_empty(y->dtype, y->layout), tensor_zeros(y->dtype, gain->layout),
                     tensor_zeros(y->dtype, gain->layout)};
  Norm n = describe(x, gain);
  n.moments = data_of(node->saved);
  n.d_y = data_of(grad);
  n.d_x = data_of(grads[0]);
  n.d_gain = data_of(grads[1]);
  n.d_bias = data_of(grads[2]);
  kernels_for(y->dtype)->norm_backward(&n);
  for (int i = 0; i < 3; i++) add_grad(node->inputs[i], grads[i]);
}

Tensor *op_layer_norm(Tensor *x, Tensor *gain, Tensor *bias) {
  if (rank_of(x) == 0 || rank_of(gain) != 1 || count_of(gain) == 0 || size_of(x, -1) != size_of(gain, 0) ||
      !layout_same_shape(&gain->layout, &bias->layout))
    fail("shape_mismatch", "input of shape %s does not fit gain %s and bias %s", SHAPE_TEXT(x),
         SHAPE_TEXT(gain), SHAPE_TEXT(bias));
  Norm n = describe(x, gain);
  Tensor *y = tensor_empty(gain->dtype, x->layout), *moments = tensor_empty(gain->dtype, SHAPE(2, n.rows));
  n.bias = data_of(tensor_dense(bias, gain->dtype));
  n.y = data_of(y);
  n.moments = data_of(moments);
  kernels_for(y->dtype)->norm_forward(&n);
  RECORD(y, norm_backward, x, gain, bias);
  tape_save(y, moments);
  trace_call(y, (Call){.kind = CALL_LAYER_NORM}, INPUTS(x, gain, bias));
  return y;
}
