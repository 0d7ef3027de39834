// The matrix product inside fused ops: c (m x n) = a (m x k) * b (k x n) + bias.
// A tile of c stays in registers while a's elements are broadcast against b's rows. Nothing is packed,
// which suits matrices that fit in the cache; general products go to OpenBLAS.
#include "kernels/vec.h"

enum {
  WIDE_VECS = REGISTERS == 32 ? 4 : 2, // the widest tile is 6 rows of this many vectors
  NARROW_ROWS = REGISTERS == 32 ? 8 : 6,
  DEPTH = 128, // rows of b in one pass, so that they stay in the first-level cache
};

INLINE void fetch_some(Prefetch *ahead) {
  const Index line = 64, lines = 12;
  if (!ahead || ahead->end - ahead->at < lines * line) return;
  UNROLL for (Index i = 0; i < lines; i++) __builtin_prefetch(ahead->at + i * line, 0, 2);
  ahead->at += lines * line;
}

// `last` is the number of lanes in use in the last vector. The other sizes are compile-time constants.
INLINE void tile(const Gemm *g, Index i, Index j, int rows, int vecs, Index last) {
  const Index a_row = g->a_row, a_column = g->a_column, b_row = g->b_row, c_row = g->c_row;
  const real *a = (const real *)g->a + i * a_row, *b = (const real *)g->b + j;
  real *c = (real *)g->c + i * c_row + j;
  vec sums[8][4];
  // Wide products stream through more memory than the cache holds, so they fetch the next tile's a and c.
  const bool streams = vecs == WIDE_VECS && REGISTERS == 32;
  const real *next_a = a_column == 1 ? a + rows * a_row : a + LANES;
  const Index next_step = a_column == 1 ? rows : a_column;
  fetch_some(g->ahead);
#define EACH_SUM UNROLL for (Index r = 0; r < rows; r++) UNROLL for (Index v = 0; v < vecs; v++)
#define USED(v) ((v) == vecs - 1 ? last : LANES)
  if (g->bias)
    EACH_SUM sums[r][v] = load_some((const real *)g->bias + j + v * LANES, USED(v));
  else
    EACH_SUM sums[r][v] = splat(0);
  if (streams) EACH_SUM __builtin_prefetch(c + (rows + r) * c_row + v * LANES, 1);
  for (Index k = g->k; k > 0; k--, a += a_column, b += b_row, next_a += next_step) {
    vec row[4];
    if (streams) __builtin_prefetch(next_a);
    UNROLL for (Index v = 0; v < vecs; v++) row[v] = load_some(b + v * LANES, USED(v));
    EACH_SUM sums[r][v] += a[r * a_row] * row[v];
  }
  if (g->accumulate) EACH_SUM sums[r][v] += load_some(c + r * c_row + v * LANES, USED(v));
  if (g->relu) EACH_SUM sums[r][v] = at_least(sums[r][v], 0);
  EACH_SUM store_some(c + r * c_row + v * LANES, USED(v), sums[r][v]);
}

// All rows of the columns that start at j.
INLINE void panel(const Gemm *g, Index j, int rows, int vecs, Index last) {
  Index i = 0;
  for (; i + rows <= g->m; i += rows) tile(g, i, j, rows, vecs, last);
  for (; i + 4 <= g->m; i += 4) tile(g, i, j, 4, vecs, last);
  for (; i + 2 <= g->m; i += 2) tile(g, i, j, 2, vecs, last);
  if (i < g->m) tile(g, i, j, 1, vecs, last);
}

// Separate functions, so that each gets all the registers.
#define PANEL static __attribute__((noinline)) void
PANEL wide_panel(const Gemm *g, Index j) { panel(g, j, 6, WIDE_VECS, LANES); }
PANEL double_panel(const Gemm *g, Index j) { panel(g, j, NARROW_ROWS, 2, LANES); }
PANEL single_panel(const Gemm *g, Index j) { panel(g, j, 8, 1, LANES); }
PANEL ragged_double_panel(const Gemm *g, Index j) { panel(g, j, NARROW_ROWS, 2, g->n & (LANES - 1)); }
PANEL ragged_single_panel(const Gemm *g, Index j) { panel(g, j, 8, 1, g->n & (LANES - 1)); }

static void one_pass(const Gemm *g) {
  const Index wide = (Index)WIDE_VECS * LANES, twice = (Index)2 * LANES;
  Index j = 0;
  for (; j + wide <= g->n; j += wide) wide_panel(g, j);
  for (; j + twice <= g->n; j += twice) double_panel(g, j);
  if (g->n - j > LANES)
    ragged_double_panel(g, j);
  else if (g->n - j == LANES)
    single_panel(g, j);
  else if (g->n > j)
    ragged_single_panel(g, j);
}

void KERNEL(gemm)(const Gemm *g) {
  if (g->k <= DEPTH) {
    one_pass(g);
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
    one_pass(&pass);
  }
}
