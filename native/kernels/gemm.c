// The matrix product inside fused ops: c (m x n) = a (m x k) * b (k x n) + bias.
// A tile of c stays in registers while a's elements are broadcast against b's rows. Small matrices are
// read where they lie. Rows that are far apart would crowd a few sets of the cache, so those are first
// packed.
#include "kernels/vec.h"

enum {
  WIDE_VECS = REGISTERS == 32 ? 4 : 2, // the widest tile is 6 rows of this many vectors
  NARROW_ROWS = REGISTERS == 32 ? 8 : 6,
  DEPTH = 128, // rows of b in one pass, so that they stay in the first-level cache
  MIN_PACKED_ROWS = 16,
  PACKED_ROWS = 96, // of a transposed a, at a time
};

// The next fetch ahead, and the bytes to the one after. A tile makes one for each row of b.
typedef struct Cursor {
  const char *at;
  Index step;
} Cursor;

// `last` is the number of lanes in use in the last vector. The other sizes are compile-time constants.
INLINE void tile(const Gemm *g, Cursor *ahead, Index i, Index j, int rows, int vecs, Index last) {
  const Index a_row = g->a_row, a_column = g->a_column, b_row = g->b_row, c_row = g->c_row;
  const real *a = (const real *)g->a + i * a_row, *b = (const real *)g->b + j;
  real *c = (real *)g->c + i * c_row + j;
  vec sums[8][4];
  const char *fetched = ahead->at;
  const Index step = ahead->step;
#define EACH_SUM UNROLL for (Index r = 0; r < rows; r++) UNROLL for (Index v = 0; v < vecs; v++)
#define USED(v) ((v) == vecs - 1 ? last : LANES)
  if (g->bias)
    EACH_SUM sums[r][v] = load_some((const real *)g->bias + j + v * LANES, USED(v));
  else
    EACH_SUM sums[r][v] = splat(0);
  for (Index k = g->k; k > 0; k--, a += a_column, b += b_row, fetched += step) {
    vec row[4];
    __builtin_prefetch(fetched, 0, 2);
    UNROLL for (Index v = 0; v < vecs; v++) row[v] = load_some(b + v * LANES, USED(v));
    EACH_SUM sums[r][v] += a[r * a_row] * row[v];
  }
  ahead->at = fetched;
  if (g->accumulate) EACH_SUM sums[r][v] += load_some(c + r * c_row + v * LANES, USED(v));
  if (g->relu) EACH_SUM sums[r][v] = at_least(sums[r][v], 0);
  EACH_SUM store_some(c + r * c_row + v * LANES, USED(v), sums[r][v]);
}

// All rows of the columns that start at j.
INLINE void panel(const Gemm *given, Cursor *cursor, Index j, int rows, int vecs, Index last) {
  const Gemm copy = *given, *g = &copy; // which no store can change, so nothing is read twice
  Cursor moved = *cursor, *ahead = &moved;
  Index i = 0;
  const Index whole = g->m % rows == 2 && rows == 6 ? g->m - 8 : g->m; // 4 + 4 rows run faster than 6 + 2
  for (; i + rows <= whole; i += rows) tile(g, ahead, i, j, rows, vecs, last);
  for (; i + 4 <= g->m; i += 4) tile(g, ahead, i, j, 4, vecs, last);
  for (; i + 2 <= g->m; i += 2) tile(g, ahead, i, j, 2, vecs, last);
  if (i < g->m) tile(g, ahead, i, j, 1, vecs, last);
  *cursor = moved;
}

// Separate functions, so that each gets all the registers.
#define PANEL static __attribute__((noinline)) void
PANEL wide_panel(const Gemm *g, Cursor *ahead, Index j) { panel(g, ahead, j, 6, WIDE_VECS, LANES); }
PANEL double_panel(const Gemm *g, Cursor *ahead, Index j) { panel(g, ahead, j, NARROW_ROWS, 2, LANES); }
PANEL single_panel(const Gemm *g, Cursor *ahead, Index j) { panel(g, ahead, j, 8, 1, LANES); }
PANEL ragged_double_panel(const Gemm *g, Cursor *ahead, Index j) {
  panel(g, ahead, j, NARROW_ROWS, 2, g->n & (LANES - 1));
}
PANEL ragged_single_panel(const Gemm *g, Cursor *ahead, Index j) {
  panel(g, ahead, j, 8, 1, g->n & (LANES - 1));
}

static bool lie_far_apart(Index stride) { return stride * (Index)sizeof(real) >= 1024; }

// As wide_panel, from a dense copy of b's columns.
static void packed_panel(const Gemm *g, Cursor *ahead, Index j) {
  vec packed[DEPTH][WIDE_VECS];
  for (Index k = 0; k < g->k; k++) memcpy(packed[k], (const real *)g->b + k * g->b_row + j, sizeof packed[k]);
  Gemm part = *g;
  part.b = packed;
  part.b_row = (Index)WIDE_VECS * LANES;
  part.c = (real *)g->c + j;
  part.bias = g->bias ? (const real *)g->bias + j : NULL;
  wide_panel(&part, ahead, 0);
}

static void one_pass(const Gemm *g, Cursor *ahead) {
  const Index wide = (Index)WIDE_VECS * LANES, twice = (Index)2 * LANES;
  const bool packs = lie_far_apart(g->b_row) && g->m >= MIN_PACKED_ROWS;
  Index j = 0;
  for (; j + wide <= g->n; j += wide) (packs ? packed_panel : wide_panel)(g, ahead, j);
  for (; j + twice <= g->n; j += twice) double_panel(g, ahead, j);
  if (g->n - j > LANES)
    ragged_double_panel(g, ahead, j);
  else if (g->n - j == LANES)
    single_panel(g, ahead, j);
  else if (g->n > j)
    ragged_single_panel(g, ahead, j);
}

// As one_pass, from dense copies of a transposed a.
static void packed_pass(const Gemm *g, Cursor *ahead) {
  real packed[DEPTH * PACKED_ROWS];
  for (Index i = 0; i < g->m; i += PACKED_ROWS) {
    Gemm part = *g;
    part.m = smaller(g->m - i, PACKED_ROWS);
    for (Index k = 0; k < g->k; k++)
      memcpy(packed + k * PACKED_ROWS, (const real *)g->a + k * g->a_column + i,
             (size_t)part.m * sizeof(real));
    part.a = packed;
    part.a_column = PACKED_ROWS;
    part.c = (real *)g->c + i * g->c_row;
    one_pass(&part, ahead);
  }
}

static Cursor cursor_for(const Gemm *g) {
  const Index line = 64, wide = (Index)WIDE_VECS * LANES, bytes = g->ahead.count * (Index)sizeof(real);
  if (bytes == 0) return (Cursor){g->c, 0};
  const Index tiles = (g->m + 5) / 6 * ((g->n + wide - 1) / wide);
  return (Cursor){g->ahead.at, smaller(bytes / (tiles * g->k + 1) + 1, 2 * line)};
}

void KERNEL(gemm)(const Gemm *g) {
  Cursor ahead = cursor_for(g);
  const bool packs = g->a_row == 1 && lie_far_apart(g->a_column) && g->n >= (Index)4 * WIDE_VECS * LANES;
  void (*const run_pass)(const Gemm *, Cursor *) = packs ? packed_pass : one_pass;
  if (g->k <= DEPTH) {
    run_pass(g, &ahead);
    return;
  }
  for (Index k = 0; k < g->k; k += DEPTH) {
    Gemm pass = *g;
    pass.k = smaller(g->k - k, DEPTH);
    pass.a = (const real *)g->a + k * g->a_column;
    pass.b = (const real *)g->b + k * g->b_row;
    pass.bias = k == 0 ? g->bias : NULL;
    pass.accumulate = g->accumulate || k > 0;
    pass.relu = g->relu && k + DEPTH >= g->k;
    run_pass(&pass, &ahead);
  }
}
