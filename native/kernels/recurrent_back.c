// Back through time, from the top layer down. Each layer replaces the gradient of its output by its input's.
#include "base/error.h"
#include "kernels/layer.h"

typedef struct Pass {
  Matrix weights;                 // (gate_count, joined): W beside U
  real *d_weights;                // (joined, gate_count)
  Matrix from_input, from_hidden; // the gradients of the products, for a chunk
  Matrix d_states[2];             // by the step's parity; laid out as records, so d_x is before d_h
  const void *d_output;           // (batch, steps, hidden)
  void *d_input;                  // (batch, steps, inputs) or NULL
} Pass;

static Pass prepare(const Layer *l) {
  const Recurrent *r = l->r;
  const void *const *w = r->weights[l->number];
  const Index gates = l->gate_count;
  real *next = r->scratch, *between = take_scratch(&next, (r->layers > 1) * r->batch * r->steps * r->hidden);
  Pass p;
  p.d_output = l->number == r->layers - 1 ? r->d_y : between;
  p.d_input = l->number == 0 ? r->d_x : between;
  p.weights = (Matrix){take_scratch(&next, gates * l->joined), l->joined};
  p.d_weights = take_scratch(&next, l->joined * gates);
  p.from_input = (Matrix){take_scratch(&next, CHUNK * gates), gates};
  p.from_hidden = l->cell->sums_products ? p.from_input : (Matrix){take_scratch(&next, CHUNK * gates), gates};
  for (int i = 0; i < 2; i++)
    p.d_states[i] =
        (Matrix){take_scratch(&next, smaller(r->batch, BLOCK) * l->stride) + l->h_column, l->stride};
  copy_rows(gates, l->inputs, (Matrix){(real *)w[W_INPUT], l->inputs}, p.weights);
  copy_rows(gates, l->hidden, (Matrix){(real *)w[W_HIDDEN], l->hidden}, shifted(p.weights, l->inputs));
  clear(p.d_weights, l->joined * gates);
  return p;
}

// `width` columns of [d_x d_h], from `first` on, = d_gates * those of [W U]
static Gemm product_back(const Layer *l, const Pass *p, Matrix d_gates, Matrix d_before, Index first,
                         Index width) {
  return product_of(l->samples, width, l->gate_count, d_gates, shifted(p->weights, first),
                    shifted(d_before, first - l->inputs));
}

// The products' gradients go in the chunk's rows from `row` on.
static void step_back(const Layer *l, const Pass *p, Index t, Index row) {
  const bool summed = l->cell->sums_products;
  const CellStep s = {.samples = l->samples,
                      .hidden = l->hidden,
                      .from_input = shifted(p->from_input, row * l->gate_count),
                      .from_hidden = shifted(p->from_hidden, row * l->gate_count),
                      .before = record_at(l, t - 1),
                      .state = record_at(l, t),
                      .output = step_of(l, p->d_output, t, l->hidden),
                      .d_state = p->d_states[t % 2],
                      .d_before = p->d_states[(t - 1) % 2]};
  l->cell->backward(&s);
  const Index first = summed && p->d_input ? 0 : l->inputs;
  Gemm g = product_back(l, p, s.from_hidden, s.d_before, first, l->joined - first);
  g.accumulate = !summed; // a cell that uses h itself has begun its gradient
  if (t >= 2) g.ahead = (Prefetch){record_at(l, t - 2).at - l->h_column, l->samples * l->stride};
  KERNEL(gemm)(&g);
  if (!p->d_input) return;
  g = product_back(l, p, s.from_input, s.d_before, 0, l->inputs);
  if (!summed) KERNEL(gemm)(&g);
  copy_rows(l->samples, l->inputs, shifted(s.d_before, -l->inputs), step_of(l, p->d_input, t, l->inputs));
}

// Over the chunk that starts at step t: `width` rows of d_weights, from `first` on, += those columns of
// [x h]' * d_gates.
static void sum_chunk(const Layer *l, const Pass *p, Matrix d_gates, Index t, Index rows, Index first,
                      Index width) {
  const Matrix joined = shifted(record_at(l, t - 1), first - l->inputs);
  Gemm g = product_of(width, l->gate_count, rows, joined, d_gates,
                      (Matrix){p->d_weights + first * l->gate_count, l->gate_count});
  g.a_row = 1;
  g.a_column = joined.stride;
  g.accumulate = true;
  KERNEL(add_rows)
  (rows, l->gate_count, d_gates.at, d_gates.stride, l->r->d_weights[l->number][first ? B_HIDDEN : B_INPUT]);
  KERNEL(gemm)(&g);
}

static void block_back(const Layer *l, const Pass *p) {
  const Index steps = l->r->steps, together = CHUNK / l->samples;
  const bool summed = l->cell->sums_products;
  clear(p->d_states[steps % 2].at - l->h_column, l->samples * l->stride);
  if (l->r->d_final)
    copy_rows(l->samples, l->r->state_width, state_of(l, l->r->d_final), p->d_states[steps % 2]);
  for (Index last = steps; last >= 1; last -= together) {
    const Index count = smaller(together, last), first = last - count + 1;
    for (Index t = last; t >= first; t--) step_back(l, p, t, (t - first) * l->samples);
    sum_chunk(l, p, p->from_input, first, count * l->samples, 0, summed ? l->joined : l->inputs);
    if (!summed) sum_chunk(l, p, p->from_hidden, first, count * l->samples, l->inputs, l->hidden);
  }
  if (l->r->d_initial) copy_rows(l->samples, l->r->state_width, p->d_states[0], state_of(l, l->r->d_initial));
}

void KERNEL(recurrent_backward)(const Recurrent *r) {
  for (Index number = r->layers - 1; number >= 0; number--) {
    Layer l = layer_of(r, number);
    const Pass pass = prepare(&l);
    for (; l.first < r->batch; l.first += BLOCK) {
      check_interrupt();
      l.samples = smaller(r->batch - l.first, BLOCK);
      block_back(&l, &pass);
    }
    void *const *d_w = r->d_weights[number];
    const Index gates = l.gate_count;
    KERNEL(transpose)(l.inputs, gates, pass.d_weights, gates, d_w[W_INPUT], l.inputs);
    KERNEL(transpose)(l.hidden, gates, pass.d_weights + l.inputs * gates, gates, d_w[W_HIDDEN], l.hidden);
    if (l.cell->sums_products) memcpy(d_w[B_HIDDEN], d_w[B_INPUT], (size_t)gates * sizeof(real));
  }
}
