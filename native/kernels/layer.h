// How one recurrent layer lays out its memory, for the passes in recurrent.c and recurrent_back.c.
// The batch goes in blocks of BLOCK samples. A block has a record for each step from 0, the initial state,
// and a record has a row for each sample: padding, the next step's x, h, and what the cell saves. With x
// beside h, an LSTM's step is one matrix product. Records together outgrow the cache, so the products fetch
// them ahead.
#pragma once

#include "kernels/cell.h"

enum {
  BLOCK = 32,
  CHUNK = 64, // rows, of several steps, whose weight gradients are summed in one product
};

typedef struct Layer {
  const Recurrent *r;
  const Cell *cell;
  Index number, inputs, hidden;
  Index joined, gate_count; // inputs + hidden; gates * hidden
  Index h_column, stride;   // in a record's row
  Index first, samples;     // the block in hand
} Layer;

INLINE Index row_length(const Cell *cell, Index inputs, Index hidden) {
  return whole_vectors(inputs) + whole_vectors((1 + cell->saved) * hidden);
}

INLINE Layer layer_of(const Recurrent *r, Index number) {
  Layer l = {.r = r, .number = number, .inputs = number == 0 ? r->inputs : r->hidden, .hidden = r->hidden};
  l.cell = r->cell == CELL_LSTM ? &KERNEL(lstm_cell) : &KERNEL(gru_cell);
  l.joined = l.inputs + l.hidden;
  l.gate_count = l.cell->gates * l.hidden;
  l.h_column = whole_vectors(l.inputs);
  l.stride = row_length(l.cell, l.inputs, l.hidden);
  return l;
}

// Where the layer's records start. Without a backward pass, all layers and blocks share two records.
INLINE Index memory_before(const Layer *l) {
  if (l->number == 0 || !l->r->keep) return 0;
  Index lengths = row_length(l->cell, l->r->inputs, l->hidden) + (l->number - 1) * l->stride;
  return lengths * (l->r->steps + 1) * l->r->batch;
}

// Points at h.
INLINE Matrix record_at(const Layer *l, Index t) {
  Index row = l->r->keep ? l->first * (l->r->steps + 1) + t * l->samples : t % 2 * l->samples;
  return (Matrix){(real *)l->r->memory + memory_before(l) + row * l->stride + l->h_column, l->stride};
}

INLINE Matrix shifted(Matrix m, Index columns) { return (Matrix){m.at + columns, m.stride}; }

// Step t, from 1, of the block's part of a (batch, steps, width) array.
INLINE Matrix step_of(const Layer *l, const void *sequence, Index t, Index width) {
  return (Matrix){(real *)sequence + (l->first * l->r->steps + t - 1) * width, l->r->steps * width};
}

// The block's part of a (layers, batch, state_width) array.
INLINE Matrix state_of(const Layer *l, const void *states) {
  return (Matrix){(real *)states + (l->number * l->r->batch + l->first) * l->r->state_width,
                  l->r->state_width};
}

INLINE void copy_rows(Index rows, Index width, Matrix from, Matrix to) {
  Index column = 0;
  for (; column + LANES <= width; column += LANES)
    for (Index i = 0; i < rows; i++) store(row_of(to, i) + column, load(row_of(from, i) + column));
  for (Index i = 0, lanes = width % LANES; lanes > 0 && i < rows; i++)
    store_some(row_of(to, i) + column, lanes, load_some(row_of(from, i) + column, lanes));
}

// Where a record keeps the part of the state that is not h. Its width is 0 for a cell that has none.
INLINE Matrix carried_in(const Layer *l, Matrix record) {
  return shifted(record, l->cell->saved * l->hidden);
}
INLINE Index carried_width(const Layer *l) { return l->r->state_width - l->hidden; }

// c (m, n) = a (m, k) * b (k, n)
INLINE Gemm product_of(Index m, Index n, Index k, Matrix a, Matrix b, Matrix c) {
  return (Gemm){m, n, k, a.at, a.stride, 1, b.at, b.stride, c.at, c.stride, .relu = false};
}

// Hands out scratch memory, aligned to vectors.
INLINE real *take_scratch(real **next, Index count) {
  real *taken = *next;
  *next += whole_vectors(count);
  return taken;
}
