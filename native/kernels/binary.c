// Elementwise ops of two or three strided rows, and folds of one row into another.
#include <math.h>

#include "kernels/vec.h"

// The vector at position i of a row of n.
INLINE vec gather(const void *row, Index stride, Index i, Index n) {
  const real *p = (const real *)row + i * stride;
  if (stride == 1) return load_some(p, n - i);
  if (stride == 0) return splat(*p);
  vec v = {0};
  for (int lane = 0; lane < smaller(n - i, LANES); lane++) v[lane] = p[lane * stride];
  return v;
}

INLINE vec truth(mask test) { return (vec)(test & (mask)splat(1)); }
INLINE mask is_nan(vec x) { return x != x; } // NOLINT(misc-redundant-expression)

static vec power(vec a, vec b) {
  for (int i = 0; i < LANES; i++)
    a[i] = b[i] == 2 ? a[i] * a[i] : b[i] == 1 ? a[i] : (real)pow((double)a[i], (double)b[i]);
  return a;
}

INLINE vec combine(BinaryOp op, vec a, vec b) {
  switch (op) {
  case OP_ADD: return a + b;
  case OP_SUB: return a - b;
  case OP_MUL: return a * b;
  case OP_DIV: return a / b;
  case OP_POW: return power(a, b);
  case OP_MAXIMUM: return choose((a > b) | is_nan(a), a, b);
  case OP_MINIMUM: return choose((a < b) | is_nan(a), a, b);
  case OP_LT: return truth(a < b);
  case OP_LE: return truth(a <= b);
  case OP_GT: return truth(a > b);
  case OP_GE: return truth(a >= b);
  case OP_EQ: return truth(a == b);
  case OP_NE: return truth(a != b);
  case OP_SCALE: return choose(a != 0, a * b, splat(0));
  case OP_SHRINK: return choose(a != 0, a / b, splat(0));
  }
  return a;
}

INLINE void combine_rows(BinaryOp op, Index n, real *out, const void *a, Index a_stride, const void *b,
                         Index b_stride) {
  for (Index i = 0; i < n; i += LANES)
    store_some(out + i, n - i, combine(op, gather(a, a_stride, i, n), gather(b, b_stride, i, n)));
}

void KERNEL(binary)(BinaryOp op, Index n, void *const *rows, const Index *strides) {
  if (op == OP_ADD && strides[1] == 1 && strides[2] == 1) // residuals and gradients: worth its own loop
    combine_rows(OP_ADD, n, rows[0], rows[1], 1, rows[2], 1);
  else
    combine_rows(op, n, rows[0], rows[1], strides[1], rows[2], strides[2]);
}

void KERNEL(where)(Index n, void *const *rows, const Index *strides) {
  for (Index i = 0; i < n; i += LANES) {
    mask test = gather(rows[1], strides[1], i, n) != 0;
    vec chosen = choose(test, gather(rows[2], strides[2], i, n), gather(rows[3], strides[3], i, n));
    store_some((real *)rows[0] + i, n - i, chosen);
  }
}

// Partial sums move into a double every few vectors, which keeps long float32 sums accurate.
static double sum_row(Index n, const real *from, Index stride) {
  double total = 0;
  for (Index i = 0; i < n;) {
    vec partial = {0};
    for (int run = 0; run < 64 && i < n; run++, i += LANES)
      partial += choose(first_lanes(smaller(n - i, LANES)), gather(from, stride, i, n), splat(0));
    total += (double)sum_lanes(partial)[0];
  }
  return total;
}

// The largest or smallest of a dense row of at least LANES values. Its last vector may overlap the one
// before.
static real extreme_of_row(BinaryOp op, Index n, const real *from) {
  vec best = load(from + n - LANES);
  for (Index i = 0; i + LANES <= n; i += LANES) best = combine(op, best, load(from + i));
  for (int width = LANES; width > 1; width /= 2)
    best = combine(op, zip_low(best, best), zip_high(best, best));
  return best[0];
}

void KERNEL(fold)(BinaryOp op, Index n, void *to, Index to_stride, const void *from, Index from_stride) {
  real *out = to;
  const real *in = from;
  if (op == OP_ADD && to_stride == 1 && from_stride == 1)
    combine_rows(OP_ADD, n, out, out, 1, in, 1);
  else if (to_stride == 1)
    combine_rows(op, n, out, out, 1, in, from_stride);
  else if (op == OP_ADD && to_stride == 0)
    *out += (real)sum_row(n, in, from_stride);
  else if (to_stride == 0 && from_stride == 1 && n >= LANES)
    *out = combine(op, splat(*out), splat(extreme_of_row(op, n, in)))[0];
  else
    for (Index i = 0; i < n; i++)
      out[i * to_stride] = combine(op, splat(out[i * to_stride]), splat(in[i * from_stride]))[0];
}

// to (width) += each row of from (rows, width): a bias's gradient
void KERNEL(add_rows)(Index rows, Index width, const void *from, void *to) {
  enum { TOGETHER = 4 }; // independent sums
  for (Index i = 0; i < width; i += LANES) {
    const real *column = (const real *)from + i;
    vec sums[TOGETHER] = {load_some((real *)to + i, width - i)};
    Index row = 0;
    for (; row + TOGETHER <= rows; row += TOGETHER)
      UNROLL for (Index k = 0; k < TOGETHER; k++) sums[k] += load_some(column + (row + k) * width, width - i);
    for (; row < rows; row++) sums[0] += load_some(column + row * width, width - i);
    store_some((real *)to + i, width - i, (sums[0] + sums[1]) + (sums[2] + sums[3]));
  }
}

// y += factor * x
void KERNEL(add_scaled)(Index n, double factor, const void *x, void *y) {
  for (Index i = 0; i < n; i += LANES)
    store_some((real *)y + i, n - i,
               load_some((real *)y + i, n - i) + (real)factor * load_some((const real *)x + i, n - i));
}
