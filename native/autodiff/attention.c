// Multi-head attention: q (batch, queries, features), k and v (batch, keys, features) -> q's shape.
// The mask broadcasts to (batch, queries, keys), and is zero where a query may not see a key.
#include "autodiff/ops.h"
#include "tensor/copy.h"

static Attention describe(Tensor *q, Tensor *k, Tensor *v, int heads, Index *memory_size) {
  DType dtype = q->dtype;
  Attention a = {size_of(q, 0),
                 size_of(q, 1),
                 size_of(k, 1),
                 size_of(q, 2),
                 heads,
                 .q = data_of(tensor_dense(q, dtype)),
                 .k = data_of(tensor_dense(k, dtype)),
                 .v = data_of(tensor_dense(v, dtype))};
  Index scratch_size = 0;
  kernels_for(dtype)->attention_sizes(&a, memory_size, &scratch_size);
  a.scratch = data_of(tensor_empty(dtype, SHAPE(scratch_size)));
  return a;
}

static void attention_backward(const Node *node, Tensor *y, Tensor *grad) {
  Index memory_size = 0;
  Attention a = describe(node->inputs[0], node->inputs[1], node->inputs[2], node->dim, &memory_size);
  Tensor *grads[3];
  for (int i = 0; i < 3; i++) grads[i] = tensor_empty(y->dtype, node->inputs[i]->layout);
  a.memory = data_of(node->saved);
  a.d_y = data_of(grad);
  a.d_q = data_of(grads[0]);
  a.d_k = data_of(grads[1]);
  a.d_v = data_of(grads[2]);
  kernels_for(y->dtype)->attention_backward(&a);
  for (int i = 0; i < 3; i++) add_grad(node->inputs[i], grads[i]);
}

Tensor *op_attention(Tensor *q, Tensor *k, Tensor *v, Index heads, Tensor *mask) {
  if (rank_of(q) != 3 || rank_of(k) != 3 || !layout_same_shape(&k->layout, &v->layout) ||
      size_of(q, 0) != size_of(k, 0) || size_of(q, 2) != size_of(k, 2))
    fail("shape_mismatch", "queries %s, keys %s and values %s must share their batch and features",
         SHAPE_TEXT(q), SHAPE_TEXT(k), SHAPE_TEXT(v));
  if (heads < 1 || heads > size_of(q, 2) || size_of(q, 2) % heads != 0)
    fail("shape_mismatch", "the features of shape %s do not divide into %lld heads", SHAPE_TEXT(q),
         (long long)heads);
  Index memory_size = 0;
  Attention a = describe(q, k, v, (int)heads, &memory_size);
  if (mask) {
    bool shared = rank_of(mask) < 3 || size_of(mask, 0) == 1;
    Tensor *whole = tensor_empty(q->dtype, SHAPE(shared ? 1 : a.batch, a.queries, a.keys));
    tensor_copy(whole, mask);
    a.mask = data_of(whole);
    a.mask_stride = shared ? 0 : a.queries * a.keys;
  }
  Tensor *memory = tensor_empty(q->dtype, SHAPE(memory_size)), *y = tensor_empty(q->dtype, q->layout);
  a.memory = data_of(memory);
  a.y = data_of(y);
  kernels_for(q->dtype)->attention_forward(&a);
  RECORD(y, attention_backward, q, k, v)->dim = (int)heads;
  tape_save(y, memory);
  trace_call(y, (Call){CALL_ATTENTION, .setting = (int)heads}, INPUTS(q, k, v, mask));
  return y;
}
