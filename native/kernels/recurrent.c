// Runs a stack of LSTM or GRU layers over a sequence. Each layer replaces the one below's output in y.
#include "base/error.h"
#include "kernels/layer.h"

void KERNEL(recurrent_sizes)(const Recurrent *r, Index *memory, Index *scratch) {
  const Layer end = layer_of(r, r->layers), widest = layer_of(r, r->inputs > r->hidden ? 0 : 1);
  const Index gates = whole_vectors(widest.gate_count), block = smaller(r->batch, BLOCK);
  *memory = r->keep ? memory_before(&end) : 2 * block * widest.stride;
  *scratch = 2 * (widest.joined + CHUNK) * gates;
  if (r->d_y)
    *scratch += 2 * block * widest.stride + whole_vectors((r->layers > 1) * r->batch * r->steps * r->hidden);
}

typedef struct Prepared {
  real *weights; // (joined, gate_count): W transposed, above U transposed
  real *bias;    // of the first product
  Matrix from_input, from_hidden;
} Prepared;

static Prepared prepare(const Layer *l) {
  const void *const *w = l->r->weights[l->number];
  const Index gates = l->gate_count;
  real *next = l->r->scratch;
  Prepared p = {.weights = take_scratch(&next, l->joined * gates)};
  p.bias = take_scratch(&next, gates);
  p.from_input = (Matrix){take_scratch(&next, BLOCK * gates), gates};
  p.from_hidden = (Matrix){next, gates};
  KERNEL(transpose)(gates, l->inputs, w[W_INPUT], l->inputs, p.weights, gates);
  KERNEL(transpose)(gates, l->hidden, w[W_HIDDEN], l->hidden, p.weights + l->inputs * gates, gates);
  memcpy(p.bias, w[B_INPUT], (size_t)gates * sizeof(real));
  if (l->cell->sums_products) KERNEL(add_scaled)(gates, 1, w[B_HIDDEN], p.bias);
  return p;
}

static void advance(const Layer *l, const Prepared *p, Index t) {
  const Recurrent *r = l->r;
  const Index gates = l->gate_count;
  const Matrix before = record_at(l, t - 1), state = record_at(l, t), x = shifted(before, -l->inputs);
  copy_rows(l->samples, l->inputs, step_of(l, l->number == 0 ? r->x : r->y, t, l->inputs), x);
  const Matrix weights = {p->weights, gates};
  const Index depth = l->cell->sums_products ? l->joined : l->inputs;
  Gemm g = product_of(l->samples, gates, depth, x, weights, p->from_input);
  g.bias = p->bias;
  if (r->keep) g.ahead = (Prefetch){state.at - l->h_column, l->samples * l->stride};
  KERNEL(gemm)(&g);
  if (!l->cell->sums_products) {
    g = product_of(l->samples, gates, l->hidden, before, shifted(weights, l->inputs * gates), p->from_hidden);
    g.bias = r->weights[l->number][B_HIDDEN];
    KERNEL(gemm)(&g);
  }
  l->cell->forward(&(CellStep){l->samples, l->hidden, p->from_input, p->from_hidden, before, state,
                               .output = step_of(l, r->y, t, l->hidden)});
}

static void load_state(const Layer *l, Matrix state, Matrix record) {
  copy_rows(l->samples, l->hidden, state, record);
  copy_rows(l->samples, carried_width(l), shifted(state, l->hidden), carried_in(l, record));
}

static void store_state(const Layer *l, Matrix record, Matrix state) {
  copy_rows(l->samples, l->hidden, record, state);
  copy_rows(l->samples, carried_width(l), carried_in(l, record), shifted(state, l->hidden));
}

void KERNEL(recurrent_forward)(const Recurrent *r) {
  for (Index number = 0; number < r->layers; number++) {
    Layer l = layer_of(r, number);
    const Prepared prepared = prepare(&l);
    for (; l.first < r->batch; l.first += BLOCK) {
      check_interrupt();
      l.samples = smaller(r->batch - l.first, BLOCK);
      clear(record_at(&l, 0).at - l.h_column, l.samples * l.stride);
      if (r->initial) load_state(&l, state_of(&l, r->initial), record_at(&l, 0));
      for (Index t = 1; t <= r->steps; t++) advance(&l, &prepared, t);
      if (r->final) store_state(&l, record_at(&l, r->steps), state_of(&l, r->final));
    }
  }
}
