// Runs a stack of LSTM or GRU layers over a sequence, and back through time.
// The batch goes in blocks of up to BLOCK samples, each turned so that samples lie along the lanes.
// A block's memory is x (steps, inputs, width), then a record for each step and layer: h (hidden, width)
// and what the cell saves. Step 0 holds the initial state. Records are visited in the order they are stored,
// and fetched ahead during the matrix products, because together they outgrow the cache.
#include "kernels/cell.h"

enum { BLOCK = 32 };

typedef struct Block {
  const Recurrent *r;
  const Cell *cell;
  Index first, samples, width;    // width is samples rounded up to whole vectors
  Index state, gate_rows, record; // hidden * width; gates * hidden; a record's size
  real *x;
  Prefetch ahead;
} Block;

static const Cell *cell_of(const Recurrent *r) {
  return r->cell == CELL_LSTM ? &KERNEL(lstm_cell) : &KERNEL(gru_cell);
}

static Index kept_steps(const Recurrent *r) { return r->keep ? r->steps + 1 : 2; }

static Index memory_per_sample(const Recurrent *r) {
  return r->steps * r->inputs + kept_steps(r) * r->layers * (1 + cell_of(r)->saved) * r->hidden;
}

// Scratch holds both gate products; going back, also what Carried points to and d_x, d_y and one turned
// input.
void KERNEL(recurrent_sizes)(const Recurrent *r, Index *memory, Index *scratch) {
  Index gate_rows = cell_of(r)->gates * r->hidden;
  *memory = (r->keep ? (r->batch + BLOCK - 1) / BLOCK * BLOCK : BLOCK) * memory_per_sample(r);
  *scratch = BLOCK * (2 * gate_rows + 2 * r->layers * (r->hidden + gate_rows) +
                      (r->steps + 1) * (r->inputs + r->hidden));
}

static Block block_at(const Recurrent *r, Index first) {
  Block b = {.r = r, .cell = cell_of(r), .first = first, .samples = smaller(r->batch - first, BLOCK)};
  b.width = whole_vectors(b.samples);
  b.state = r->hidden * b.width;
  b.gate_rows = b.cell->gates * r->hidden;
  b.record = (1 + b.cell->saved) * b.state;
  b.x = (real *)r->memory + (r->keep ? first * memory_per_sample(r) : 0);
  return b;
}

static real *record_at(const Block *b, Index t, Index layer) {
  const Recurrent *r = b->r;
  return b->x + r->steps * r->inputs * b->width + ((r->keep ? t : t % 2) * r->layers + layer) * b->record;
}

static Index input_size(const Block *b, Index layer) { return layer == 0 ? b->r->inputs : b->r->hidden; }

static const real *input_at(const Block *b, Index t, Index layer) {
  return layer == 0 ? b->x + (t - 1) * b->r->inputs * b->width : record_at(b, t, layer - 1);
}

// `position` counts records from the block's first.
static void fetch_ahead(Block *b, Index position) {
  if (!b->r->keep || position < 0 || position >= kept_steps(b->r) * b->r->layers) return;
  const real *record = record_at(b, 0, position);
  b->ahead = (Prefetch){(const char *)record, (const char *)(record + b->record)};
}

// This block's rows of a (batch, length) matrix, as (length, width). Spare lanes are zero.
static void to_lanes(const Block *b, const real *rows, Index length, real *lanes) {
  if (b->samples < b->width) clear(lanes, length * b->width);
  KERNEL(transpose)(b->samples, length, rows + b->first * length, length, lanes, b->width);
}

static void from_lanes(const Block *b, const real *lanes, Index length, real *rows, Index row_stride) {
  KERNEL(transpose)(length, b->samples, lanes, b->width, rows + b->first * row_stride, row_stride);
}

static CellStep step_at(const Block *b, Index t, Index layer) {
  const Recurrent *r = b->r;
  real *before = record_at(b, t - 1, layer), *now = record_at(b, t, layer);
  return (CellStep){.hidden = r->hidden,
                    .width = b->width,
                    .from_input = r->scratch,
                    .from_hidden =
                        (real *)r->scratch + (b->cell->sums_products ? 0 : b->gate_rows * b->width),
                    .b_input = r->weights[layer][B_INPUT],
                    .b_hidden = r->weights[layer][B_HIDDEN],
                    .h_before = before,
                    .saved_before = before + b->state,
                    .h = now,
                    .saved = now + b->state};
}

// gates (gate_rows, width) = w (gate_rows, size) * x (size, width)
static void project(Block *b, const void *w, Index size, const real *x, real *gates, bool accumulate) {
  KERNEL(gemm)
  (&(Gemm){b->gate_rows, b->width, size, w, size, 1, x, b->width, gates, b->width, .accumulate = accumulate,
           .ahead = &b->ahead});
}

static void forward_step(Block *b, Index t, Index layer) {
  const Recurrent *r = b->r;
  CellStep step = step_at(b, t, layer);
  fetch_ahead(b, t * r->layers + layer + 1);
  project(b, r->weights[layer][W_INPUT], input_size(b, layer), input_at(b, t, layer), step.from_input, false);
  project(b, r->weights[layer][W_HIDDEN], r->hidden, step.h_before, step.from_hidden, b->cell->sums_products);
  b->cell->forward(&step);
}

void KERNEL(recurrent_forward)(const Recurrent *r) {
  for (Index first = 0; first < r->batch; first += BLOCK) {
    Block b = block_at(r, first);
    to_lanes(&b, r->x, r->steps * r->inputs, b.x);
    clear(record_at(&b, 0, 0), r->layers * b.record);
    for (Index layer = 0; r->initial && layer < r->layers; layer++)
      to_lanes(&b, (const real *)r->initial + layer * r->batch * r->hidden, r->hidden,
               record_at(&b, 0, layer));
    for (Index t = 1; t <= r->steps; t++) {
      for (Index layer = 0; layer < r->layers; layer++) forward_step(&b, t, layer);
      from_lanes(&b, record_at(&b, t, r->layers - 1), r->hidden, (real *)r->y + (t - 1) * r->hidden,
                 r->steps * r->hidden);
    }
  }
}

// The gradients that a layer carries from step to step. Its biases' are summed over the lanes at the end.
typedef struct Carried {
  real *d_h, *d_cell, *d_biases;
} Carried;

static Carried carried_by(const Block *b, Index layer) {
  Index gate_size = b->gate_rows * b->width;
  real *start = (real *)b->r->scratch + 2 * gate_size + 2 * layer * (b->state + gate_size);
  return (Carried){start, start + b->state, start + 2 * b->state};
}

// The gradients of project(): d_w += d_gates x', and d_x += w' d_gates unless d_x is NULL.
static void project_back(Block *b, const void *w, void *d_w, Index size, const real *x, real *d_x,
                         const real *d_gates) {
  Index rows = b->gate_rows, width = b->width;
  real *turned = carried_by(b, b->r->layers).d_h;
  if (d_x)
    KERNEL(gemm)(&(Gemm){size, width, rows, w, 1, size, d_gates, width, d_x, width, .accumulate = true});
  KERNEL(transpose)(size, width, x, width, turned, size);
  KERNEL(gemm)
  (&(Gemm){rows, size, b->samples, d_gates, width, 1, turned, size, d_w, size, .accumulate = true,
           .ahead = &b->ahead});
}

static void backward_step(Block *b, Index t, Index layer, real *d_input) {
  const void *const *w = b->r->weights[layer];
  void *const *d_w = b->r->d_weights[layer];
  const bool shared = b->cell->sums_products;
  Carried carried = carried_by(b, layer);
  CellStep step = step_at(b, t, layer);
  step.d_h = carried.d_h;
  step.d_cell = carried.d_cell;
  fetch_ahead(b, (t - 1) * b->r->layers + layer - 1);
  b->cell->backward(&step);
  KERNEL(fold)(OP_ADD, (shared ? 1 : 2) * b->gate_rows * b->width, carried.d_biases, 1, step.from_input, 1);
  project_back(b, w[W_INPUT], d_w[W_INPUT], input_size(b, layer), input_at(b, t, layer), d_input,
               step.from_input);
  project_back(b, w[W_HIDDEN], d_w[W_HIDDEN], b->r->hidden, step.h_before, step.d_h, step.from_hidden);
}

static void finish_layer(const Block *b, Index layer) {
  const Recurrent *r = b->r;
  Carried carried = carried_by(b, layer);
  for (int bias = B_INPUT; bias <= B_HIDDEN; bias++) {
    Index skipped = bias == B_HIDDEN && !b->cell->sums_products ? b->gate_rows : 0;
    for (Index row = 0; row < b->gate_rows; row++) KERNEL(fold)
    (OP_ADD, b->samples, (real *)r->d_weights[layer][bias] + row, 0,
     carried.d_biases + (skipped + row) * b->width, 1);
  }
  if (r->d_initial)
    from_lanes(b, carried.d_h, r->hidden, (real *)r->d_initial + layer * r->batch * r->hidden, r->hidden);
}

void KERNEL(recurrent_backward)(const Recurrent *r) {
  for (Index first = 0; first < r->batch; first += BLOCK) {
    Block b = block_at(r, first);
    real *carried = carried_by(&b, 0).d_h, *turned = carried_by(&b, r->layers).d_h;
    real *d_y = turned + (r->inputs + r->hidden) * b.width, *d_x = d_y + r->steps * b.state;
    clear(carried, turned - carried);
    if (r->d_x) clear(d_x, r->steps * r->inputs * b.width);
    to_lanes(&b, r->d_y, r->steps * r->hidden, d_y);
    for (Index t = r->steps; t >= 1; t--) {
      KERNEL(fold)(OP_ADD, b.state, carried_by(&b, r->layers - 1).d_h, 1, d_y + (t - 1) * b.state, 1);
      for (Index layer = r->layers - 1; layer > 0; layer--)
        backward_step(&b, t, layer, carried_by(&b, layer - 1).d_h);
      backward_step(&b, t, 0, r->d_x ? d_x + (t - 1) * r->inputs * b.width : NULL);
    }
    for (Index layer = 0; layer < r->layers; layer++) finish_layer(&b, layer);
    if (r->d_x) from_lanes(&b, d_x, r->steps * r->inputs, r->d_x, r->steps * r->inputs);
  }
}
