// i, f, o = sigmoid(.), g = tanh(.) of W x + b + U h + b', stacked in the order i, f, g, o
// c' = f c + i g
// h' = o tanh(c')
#include "kernels/activations.h"
#include "kernels/cell.h"

enum { INPUT, FORGET, CANDIDATE, OUTPUT, GATES, STATE = GATES, SAVED };

static void forward(const CellStep *step) {
  const CellStep s = *step;
  const Index size = s.hidden * s.width;
  // One gate at a time: short independent iterations overlap better than one long chain.
  for (Index row = 0; row < GATES * s.hidden; row++) {
    bool candidate = row >= CANDIDATE * s.hidden && row < OUTPUT * s.hidden;
    real bias = s.b_input[row] + s.b_hidden[row];
    for (Index at = row * s.width; at < (row + 1) * s.width; at += LANES) {
      vec x = load(s.from_input + at) + bias;
      store(s.saved + at, candidate ? gate_tanh(x) : gate_sigmoid(x));
    }
  }
  for (Index at = 0; at < size; at += LANES) {
    const real *gate = s.saved + at;
    vec c = load(gate + FORGET * size) * load(s.saved_before + STATE * size + at) +
            load(gate + INPUT * size) * load(gate + CANDIDATE * size);
    store(s.saved + STATE * size + at, c);
    store(s.h + at, load(gate + OUTPUT * size) * gate_tanh(c));
  }
}

static void backward(const CellStep *step) {
  const CellStep s = *step;
  const Index size = s.hidden * s.width;
  for (Index at = 0; at < size; at += LANES) {
    const real *gate = s.saved + at;
    vec i = load(gate + INPUT * size), f = load(gate + FORGET * size);
    vec g = load(gate + CANDIDATE * size), o = load(gate + OUTPUT * size);
    vec squashed = gate_tanh(load(gate + STATE * size)), d_h = load(s.d_h + at);
    vec d_c = load(s.d_cell + at) + d_h * o * (1 - squashed * squashed);
    real *d_gate = s.from_input + at;
    store(d_gate + INPUT * size, d_c * g * i * (1 - i));
    store(d_gate + FORGET * size, d_c * load(s.saved_before + STATE * size + at) * f * (1 - f));
    store(d_gate + CANDIDATE * size, d_c * i * (1 - g * g));
    store(d_gate + OUTPUT * size, d_h * squashed * o * (1 - o));
    store(s.d_cell + at, d_c * f);
    store(s.d_h + at, splat(0));
  }
}

const Cell KERNEL(lstm_cell) = {GATES, SAVED, true, forward, backward};
