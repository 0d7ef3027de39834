// The GRU of cuDNN and PyTorch, which applies the reset gate after the hidden product:
// r, z = sigmoid(W x + b + U h + b'), stacked in the order r, z, n
// n = tanh(W x + b + r (U h + b'))
// h' = (1 - z) n + z h
#include "kernels/activations.h"
#include "kernels/cell.h"

enum { RESET, UPDATE, CANDIDATE, GATES, RECALLED = GATES, SAVED };

static void forward(const CellStep *step) {
  const CellStep s = *step;
  const Index size = s.hidden * s.width;
  for (Index row = 0; row < CANDIDATE * s.hidden; row++)
    for (Index at = row * s.width; at < (row + 1) * s.width; at += LANES)
      store(s.saved + at, gate_sigmoid(load(s.from_input + at) + load(s.from_hidden + at) +
                                       (s.b_input[row] + s.b_hidden[row])));
  for (Index unit = 0; unit < s.hidden; unit++) {
    Index row = CANDIDATE * s.hidden + unit;
    for (Index at = unit * s.width; at < (unit + 1) * s.width; at += LANES) {
      vec r = load(s.saved + RESET * size + at), z = load(s.saved + UPDATE * size + at);
      vec recalled = load(s.from_hidden + CANDIDATE * size + at) + s.b_hidden[row];
      vec n = gate_tanh(load(s.from_input + CANDIDATE * size + at) + s.b_input[row] + r * recalled);
      store(s.saved + CANDIDATE * size + at, n);
      store(s.saved + RECALLED * size + at, recalled);
      store(s.h + at, n + z * (load(s.h_before + at) - n));
    }
  }
}

static void backward(const CellStep *step) {
  const CellStep s = *step;
  const Index size = s.hidden * s.width;
  for (Index at = 0; at < size; at += LANES) {
    const real *gate = s.saved + at;
    vec r = load(gate + RESET * size), z = load(gate + UPDATE * size), n = load(gate + CANDIDATE * size);
    vec d_h = load(s.d_h + at);
    vec d_n = d_h * (1 - z) * (1 - n * n);
    vec d_r = d_n * load(gate + RECALLED * size) * r * (1 - r);
    vec d_z = d_h * (load(s.h_before + at) - n) * z * (1 - z);
    store(s.from_input + RESET * size + at, d_r);
    store(s.from_input + UPDATE * size + at, d_z);
    store(s.from_input + CANDIDATE * size + at, d_n);
    store(s.from_hidden + RESET * size + at, d_r);
    store(s.from_hidden + UPDATE * size + at, d_z);
    store(s.from_hidden + CANDIDATE * size + at, d_n * r);
    store(s.d_h + at, d_h * z);
  }
}

const Cell KERNEL(gru_cell) = {GATES, SAVED, false, forward, backward};
