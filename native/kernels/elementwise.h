// The element-by-element ops and their gradients, on one vector.
#pragma once

#include "base/special.h"
#include "kernels/activations.h"

INLINE vec only_where(mask test, vec x) { return (vec)(test & (mask)x); }

// GELU in its tanh form, which equals x * sigmoid(a x + b x^3).
static const real gelu_a = (real)1.5957691216057308, gelu_b = (real)0.07135481627260025;

INLINE vec gelu_gate(vec x) { return vec_sigmoid(x * (gelu_a + gelu_b * x * x)); }

INLINE vec gelu_slope(vec x) {
  vec gate = gelu_gate(x);
  return gate + x * gate * (1 - gate) * (gelu_a + 3 * gelu_b * x * x);
}

INLINE vec magnitude(vec x) { return (vec)((mask)x & ~(mask)splat((real)-0.0)); }

INLINE vec unary_value(UnaryOp op, vec x) {
  switch (op) {
  case OP_NEG: return -x;
  case OP_ABS: return magnitude(x);
  case OP_SQRT: return vec_sqrt(x);
  case OP_EXP: return vec_exp(x);
  case OP_LOG: return vec_log(x);
  case OP_SIN: return each_lane(sin, x);
  case OP_COS: return each_lane(cos, x);
  case OP_TANH: return vec_tanh(x);
  case OP_SIGMOID: return vec_sigmoid(x);
  case OP_RELU: return at_least(x, 0);
  case OP_GELU: return x * gelu_gate(x);
  case OP_LOG1P: return vec_log1p(x);
  case OP_EXPM1: return each_lane(expm1, x);
  case OP_SOFTPLUS: return at_least(x, 0) + vec_log1p(vec_exp(-magnitude(x))); // cannot overflow
  case OP_ERF: return each_lane(erf, x);
  case OP_LGAMMA: return each_lane(lgamma, x);
  case OP_DIGAMMA: return each_lane(digamma, x);
  case OP_FLOOR: return each_lane(floor, x);
  }
  return x;
}

INLINE vec times_slope(UnaryOp op, vec x, vec y, vec d_y) {
  switch (op) {
  case OP_SQRT: return d_y / (y + y);
  case OP_EXP: return d_y * y;
  case OP_LOG: return d_y / x;
  case OP_SIN: return d_y * each_lane(cos, x);
  case OP_COS: return -d_y * each_lane(sin, x);
  case OP_TANH: return d_y * (1 - y * y);
  case OP_SIGMOID: return d_y * y * (1 - y);
  case OP_GELU: return d_y * gelu_slope(x);
  case OP_LOG1P: return d_y / (1 + x);
  case OP_EXPM1: return d_y * (y + 1);
  case OP_SOFTPLUS: return d_y * vec_sigmoid(x);
  case OP_ERF: return d_y * (real)M_2_SQRTPI * vec_exp(-x * x);
  case OP_LGAMMA: return d_y * each_lane(digamma, x);
  case OP_DIGAMMA: return d_y * each_lane(trigamma, x);
  default: return -d_y;
  }
}

// As with OP_SCALE, it is 0 where d_y is.
INLINE vec unary_gradient(UnaryOp op, vec x, vec y, vec d_y) {
  switch (op) {
  case OP_ABS: return choose(x > 0, d_y, choose(x < 0, -d_y, splat(0)));
  case OP_RELU: return only_where(y > 0, d_y);
  case OP_FLOOR: return splat(0);
  default: return only_where(d_y != 0, times_slope(op, x, y, d_y));
  }
}

// The vector at position i of a row of n.
INLINE vec gather(const void *row, Index stride, Index i, Index n) {
  const real *p = (const real *)row + i * stride;
  if (stride == 1) return load_some(p, n - i);
  if (stride == 0) return splat(*p);
  vec v = {0};
  for (int lane = 0; lane < smaller(n - i, LANES); lane++) v[lane] = p[lane * stride];
  return v;
}

INLINE vec truth(mask test) { return only_where(test, splat(1)); }
INLINE mask is_nan(vec x) { return x != x; } // NOLINT(misc-redundant-expression)

INLINE bool is_all(vec x, real value) {
  const vec wanted = splat(value);
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-exp42-c,cert-flp37-c)
  return memcmp(&x, &wanted, sizeof x) == 0;
}

INLINE vec power(vec a, vec b) {
  if (is_all(b, 2)) return a * a;
  if (is_all(b, 1)) return a;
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
  case OP_SCALE: return only_where(a != 0, a * b);
  case OP_SHRINK: return only_where(a != 0, a / b);
  }
  return a;
}
