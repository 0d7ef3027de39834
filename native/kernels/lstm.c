// i, f, o = sigmoid(.), g = tanh(.) of W x + b + U h + b', stacked in the order i, f, g, o
// c' = f c + i g
// h' = o tanh(c')
#include "kernels/activations.h"
#include "kernels/cell.h"

enum { INPUT, FORGET, CANDIDATE, OUTPUT, GATES, STATE = GATES, SAVED };

INLINE void sigmoid_gate(const CellStep *s, Index column, Index lanes) {
  for (Index i = 0; i < s->samples; i++)
    store_some(row_of(s->state, i) + s->hidden + column, lanes,
               gate_sigmoid(load_some(row_of(s->from_input, i) + column, lanes)));
}

INLINE void tanh_gate(const CellStep *s, Index column, Index lanes) {
  for (Index i = 0; i < s->samples; i++)
    store_some(row_of(s->state, i) + s->hidden + column, lanes,
               gate_tanh(load_some(row_of(s->from_input, i) + column, lanes)));
}

#define SAVED_IN(matrix, part) (row_of(matrix, i) + (1 + (part)) * s->hidden + unit)
#define LOAD_SAVED(part) load_some(SAVED_IN(s->state, part), lanes)

INLINE void update(const CellStep *s, Index unit, Index lanes) {
  for (Index i = 0; i < s->samples; i++) {
    vec c = LOAD_SAVED(FORGET) * load_some(SAVED_IN(s->before, STATE), lanes) +
            LOAD_SAVED(INPUT) * LOAD_SAVED(CANDIDATE);
    vec h = LOAD_SAVED(OUTPUT) * gate_tanh(c);
    store_some(SAVED_IN(s->state, STATE), lanes, c);
    store_some(row_of(s->state, i) + unit, lanes, h);
    store_some(row_of(s->output, i) + unit, lanes, h);
    fetch(row_of(s->output, i) + unit + 2 * s->hidden, 1);
  }
}

// One gate at a time: short independent iterations overlap better than one long chain.
static void forward(const CellStep *step) {
  const CellStep s = *step;
  EACH_VECTOR(sigmoid_gate, &s, 0, CANDIDATE * s.hidden);
  EACH_VECTOR(tanh_gate, &s, CANDIDATE * s.hidden, OUTPUT * s.hidden);
  EACH_VECTOR(sigmoid_gate, &s, OUTPUT * s.hidden, GATES * s.hidden);
  EACH_VECTOR(update, &s, 0, s.hidden);
}

INLINE void update_back(const CellStep *s, Index unit, Index lanes) {
  const Index size = s->hidden;
  for (Index i = 0; i < s->samples; i++) {
    vec in = LOAD_SAVED(INPUT), f = LOAD_SAVED(FORGET), g = LOAD_SAVED(CANDIDATE), o = LOAD_SAVED(OUTPUT);
    vec squashed = gate_tanh(LOAD_SAVED(STATE)), c_before = load_some(SAVED_IN(s->before, STATE), lanes);
    const real *d_state = row_of(s->d_state, i) + unit;
    vec d_h = load_some(d_state, lanes) + load_some(row_of(s->output, i) + unit, lanes);
    vec d_c = load_some(d_state + size, lanes) + d_h * o * (1 - squashed * squashed);
    fetch(row_of(s->output, i) + unit - size, 1);
    real *d_gate = row_of(s->from_input, i) + unit;
    store_some(d_gate + INPUT * size, lanes, d_c * g * (in - in * in));
    store_some(d_gate + FORGET * size, lanes, d_c * c_before * (f - f * f));
    store_some(d_gate + CANDIDATE * size, lanes, d_c * in * (1 - g * g));
    store_some(d_gate + OUTPUT * size, lanes, d_h * squashed * (o - o * o));
    store_some(row_of(s->d_before, i) + size + unit, lanes, d_c * f);
  }
}

static void backward(const CellStep *step) {
  const CellStep s = *step;
  EACH_VECTOR(update_back, &s, 0, s.hidden);
}

const Cell KERNEL(lstm_cell) = {GATES, SAVED, true, forward, backward};
