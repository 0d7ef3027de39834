// A stack of LSTM or GRU layers: x (batch, steps, inputs) -> the top layer's states (batch, steps, hidden).
// Each layer has PyTorch's four tensors: (gates * hidden, inputs), (gates * hidden, hidden) and two biases.
// A state is (layers, batch, hidden), with an LSTM's c beside its h. When the final one is wanted, the result
// is a vector: the top layer's states and then the final state.
#include "autodiff/ops.h"
#include "tensor/copy.h"

enum { X, INITIAL, FIRST_WEIGHT, MAX_INPUTS = FIRST_WEIGHT + MAX_RECURRENT_LAYERS * WEIGHTS_PER_LAYER };

static void check_shapes(const Recurrent *r, Tensor *const *inputs) {
  Index rows = (r->cell == CELL_LSTM ? 4 : 3) * r->hidden;
  for (int i = 0; i < r->layers * WEIGHTS_PER_LAYER; i++) {
    Layout expected =
        i % WEIGHTS_PER_LAYER >= B_INPUT ? SHAPE(rows) : SHAPE(rows, i == 0 ? r->inputs : r->hidden);
    if (!layout_same_shape(&inputs[FIRST_WEIGHT + i]->layout, &expected))
      fail("shape_mismatch", "input of shape %s needs weight %d to have shape %s, not %s",
           SHAPE_TEXT(inputs[X]), i + 1, layout_text(&expected).text, SHAPE_TEXT(inputs[FIRST_WEIGHT + i]));
  }
  Layout state = SHAPE(r->layers, r->batch, r->state_width);
  if (inputs[INITIAL] && !layout_same_shape(&inputs[INITIAL]->layout, &state))
    fail("shape_mismatch", "the initial state must have shape %s, not %s", layout_text(&state).text,
         SHAPE_TEXT(inputs[INITIAL]));
}

static Recurrent describe(CellKind cell, int count, Tensor *const *inputs) {
  Tensor *x = inputs[X], *const *weights = inputs + FIRST_WEIGHT;
  if (rank_of(x) != 3 || size_of(x, 1) == 0 || size_of(x, 2) == 0)
    fail("shape_mismatch", "input must have shape (batch, steps, features), not %s", SHAPE_TEXT(x));
  if (rank_of(weights[W_HIDDEN]) != 2 || count_of(weights[W_HIDDEN]) == 0)
    fail("shape_mismatch", "weight 2 must be a matrix, not shape %s", SHAPE_TEXT(weights[W_HIDDEN]));
  Recurrent r = {.cell = cell,
                 .batch = size_of(x, 0),
                 .steps = size_of(x, 1),
                 .inputs = size_of(x, 2),
                 .hidden = size_of(weights[W_HIDDEN], 1),
                 .layers = (count - FIRST_WEIGHT) / WEIGHTS_PER_LAYER};
  r.state_width = (cell == CELL_LSTM ? 2 : 1) * r.hidden;
  check_shapes(&r, inputs);
  for (int i = 0; i < count - FIRST_WEIGHT; i++)
    r.weights[i / WEIGHTS_PER_LAYER][i % WEIGHTS_PER_LAYER] =
        data_of(tensor_dense(weights[i], weights[0]->dtype));
  return r;
}

static void recurrent_backward(const Node *node, Tensor *y, Tensor *grad) {
  Recurrent r = describe((CellKind)node->op, node->input_count, node->inputs);
  Tensor *grads[MAX_INPUTS] = {NULL};
  for (int i = 0; i < FIRST_WEIGHT; i++)
    if (wants_grad(node->inputs[i])) grads[i] = tensor_empty(y->dtype, node->inputs[i]->layout);
  for (int i = 0; i < node->input_count - FIRST_WEIGHT; i++) {
    grads[FIRST_WEIGHT + i] = tensor_zeros(y->dtype, node->inputs[FIRST_WEIGHT + i]->layout);
    r.d_weights[i / WEIGHTS_PER_LAYER][i % WEIGHTS_PER_LAYER] = data_of(grads[FIRST_WEIGHT + i]);
  }
  Index memory_size, scratch_size;
  r.keep = true;
  r.d_y = data_of(grad);
  if (rank_of(y) == 1) r.d_final = data_at(grad, r.batch * r.steps * r.hidden);
  kernels_for(y->dtype)->recurrent_sizes(&r, &memory_size, &scratch_size);
  r.memory = data_of(node->saved);
  r.scratch = data_of(tensor_empty(y->dtype, SHAPE(scratch_size)));
  r.d_x = data_of(grads[X]);
  r.d_initial = data_of(grads[INITIAL]);
  kernels_for(y->dtype)->recurrent_backward(&r);
  for (int i = 0; i < node->input_count; i++) add_grad(node->inputs[i], grads[i]);
}

Tensor *op_recurrent(CellKind cell, Tensor *x, Tensor *initial, bool with_final, int weight_count,
                     Tensor *const *weights) {
  int count = FIRST_WEIGHT + weight_count;
  if (weight_count < WEIGHTS_PER_LAYER || weight_count % WEIGHTS_PER_LAYER != 0 || count > MAX_INPUTS)
    fail("bad_argument", "needs four weights for each of 1 to %d layers, not %d", MAX_RECURRENT_LAYERS,
         weight_count);
  Tensor *inputs[MAX_INPUTS] = {x, initial};
  for (int i = 0; i < weight_count; i++) inputs[FIRST_WEIGHT + i] = weights[i];
  DType dtype = weights[0]->dtype;
  Recurrent r = describe(cell, count, inputs);
  Index memory_size, scratch_size;
  r.keep = tape_wants(count, inputs);
  kernels_for(dtype)->recurrent_sizes(&r, &memory_size, &scratch_size);
  Tensor *memory = tensor_empty(dtype, SHAPE(memory_size));
  Index outputs = r.batch * r.steps * r.hidden;
  Tensor *y = tensor_empty(dtype, with_final ? SHAPE(outputs + r.layers * r.batch * r.state_width)
                                             : SHAPE(r.batch, r.steps, r.hidden));
  r.memory = data_of(memory);
  r.scratch = data_of(tensor_empty(dtype, SHAPE(scratch_size)));
  r.x = data_of(tensor_dense(x, dtype));
  r.initial = data_of(tensor_dense(initial, dtype));
  r.y = data_of(y);
  if (with_final) r.final = data_at(y, outputs);
  kernels_for(dtype)->recurrent_forward(&r);
  tape_record(y, recurrent_backward, count, inputs)->op = (int)cell;
  tape_save(y, memory);
  trace_call(y, (Call){CALL_RECURRENT, .setting = (int)cell}, count, inputs);
  return y;
}
