// The GRU of cuDNN and PyTorch, which applies the reset gate after the hidden product:
// r, z = sigmoid(W x + b + U h + b'), stacked in the order r, z, n
// n = tanh(W x + b + r (U h + b'))
// h' = (1 - z) n + z h
#include "kernels/activations.h"
#include "kernels/cell.h"

enum { RESET, UPDATE, CANDIDATE, GATES, HIDDEN_PRODUCT = GATES, SAVED };

#define PART(matrix, part) (row_of(matrix, i) + (part)*s->hidden + unit)
#define LOAD(matrix, part) load_some(PART(matrix, part), lanes)
#define STORE(matrix, part, value) store_some(PART(matrix, part), lanes, value)

INLINE void gates(const CellStep *s, Index unit, Index lanes) {
  for (Index i = 0; i < s->samples; i++)
    STORE(s->state, 1, gate_sigmoid(LOAD(s->from_input, 0) + LOAD(s->from_hidden, 0)));
}

INLINE void update(const CellStep *s, Index unit, Index lanes) {
  for (Index i = 0; i < s->samples; i++) {
    vec r = LOAD(s->state, 1 + RESET), z = LOAD(s->state, 1 + UPDATE);
    vec hidden_product = LOAD(s->from_hidden, CANDIDATE), h = LOAD(s->before, 0);
    vec n = gate_tanh(LOAD(s->from_input, CANDIDATE) + r * hidden_product);
    STORE(s->state, 1 + CANDIDATE, n);
    STORE(s->state, 1 + HIDDEN_PRODUCT, hidden_product);
    h = n + z * (h - n);
    STORE(s->state, 0, h);
    STORE(s->output, 0, h);
  }
}

static void forward(const CellStep *step) {
  const CellStep s = *step;
  EACH_VECTOR(gates, &s, 0, CANDIDATE * s.hidden);
  EACH_VECTOR(update, &s, 0, s.hidden);
}

INLINE void update_back(const CellStep *s, Index unit, Index lanes) {
  for (Index i = 0; i < s->samples; i++) {
    vec r = LOAD(s->state, 1 + RESET), z = LOAD(s->state, 1 + UPDATE), n = LOAD(s->state, 1 + CANDIDATE);
    vec d_h = LOAD(s->d_state, 0) + LOAD(s->output, 0);
    vec d_n = d_h * (1 - z) * (1 - n * n);
    vec d_r = d_n * LOAD(s->state, 1 + HIDDEN_PRODUCT) * (r - r * r);
    vec d_z = d_h * (LOAD(s->before, 0) - n) * (z - z * z);
    STORE(s->from_input, RESET, d_r);
    STORE(s->from_input, UPDATE, d_z);
    STORE(s->from_input, CANDIDATE, d_n);
    STORE(s->from_hidden, RESET, d_r);
    STORE(s->from_hidden, UPDATE, d_z);
    STORE(s->from_hidden, CANDIDATE, d_n * r);
    STORE(s->d_before, 0, d_h * z);
  }
}

static void backward(const CellStep *step) {
  const CellStep s = *step;
  EACH_VECTOR(update_back, &s, 0, s.hidden);
}

const Cell KERNEL(gru_cell) = {GATES, SAVED, false, forward, backward};
