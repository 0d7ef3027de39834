// y = f(x) and d_x = f'(x) d_y, on dense arrays.
#include "kernels/activations.h"
#include "tensor/special.h"

// GELU in its tanh form, which equals x * sigmoid(a x + b x^3).
static const real gelu_a = (real)1.5957691216057308, gelu_b = (real)0.07135481627260025;

INLINE vec gelu_gate(vec x) { return vec_sigmoid(x * (gelu_a + gelu_b * x * x)); }

INLINE vec gelu_slope(vec x) {
  vec gate = gelu_gate(x);
  return gate + x * gate * (1 - gate) * (gelu_a + 3 * gelu_b * x * x);
}

INLINE vec magnitude(vec x) { return (vec)((mask)x & ~(mask)splat((real)-0.0)); }

INLINE vec value(UnaryOp op, vec x) {
  switch (op) {
  case OP_NEG: return -x;
  case OP_ABS: return magnitude(x);
  case OP_SQRT: return vec_sqrt(x);
  case OP_EXP: return vec_exp(x);
  case OP_LOG: return each_lane(log, x);
  case OP_SIN: return each_lane(sin, x);
  case OP_COS: return each_lane(cos, x);
  case OP_TANH: return vec_tanh(x);
  case OP_SIGMOID: return vec_sigmoid(x);
  case OP_RELU: return at_least(x, 0);
  case OP_GELU: return x * gelu_gate(x);
  case OP_LOG1P: return each_lane(log1p, x);
  case OP_EXPM1: return each_lane(expm1, x);
  case OP_SOFTPLUS: return at_least(x, 0) + each_lane(log1p, vec_exp(-magnitude(x))); // cannot overflow
  case OP_ERF: return each_lane(erf, x);
  case OP_LGAMMA: return each_lane(lgamma, x);
  case OP_DIGAMMA: return each_lane(digamma, x);
  case OP_FLOOR: return each_lane(floor, x);
  }
  return x;
}

INLINE vec gradient(UnaryOp op, vec x, vec y, vec d_y) {
  switch (op) {
  case OP_NEG: return -d_y;
  case OP_ABS: return choose(x > 0, d_y, choose(x < 0, -d_y, splat(0)));
  case OP_SQRT: return d_y / (y + y);
  case OP_EXP: return d_y * y;
  case OP_LOG: return d_y / x;
  case OP_SIN: return d_y * each_lane(cos, x);
  case OP_COS: return -d_y * each_lane(sin, x);
  case OP_TANH: return d_y * (1 - y * y);
  case OP_SIGMOID: return d_y * y * (1 - y);
  case OP_RELU: return choose(y > 0, d_y, splat(0));
  case OP_GELU: return d_y * gelu_slope(x);
  case OP_LOG1P: return d_y / (1 + x);
  case OP_EXPM1: return d_y * (y + 1);
  case OP_SOFTPLUS: return d_y * vec_sigmoid(x);
  case OP_ERF: return d_y * (real)M_2_SQRTPI * vec_exp(-x * x);
  case OP_LGAMMA: return d_y * each_lane(digamma, x);
  case OP_DIGAMMA: return d_y * each_lane(trigamma, x);
  case OP_FLOOR: break;
  }
  return splat(0);
}

void KERNEL(unary)(UnaryOp op, Index n, const void *x, void *y) {
  for (Index i = 0; i < n; i += LANES)
    store_some((real *)y + i, n - i, value(op, load_some((const real *)x + i, n - i)));
}

void KERNEL(unary_grad)(UnaryOp op, Index n, const void *x, const void *y, const void *d_y, void *d_x) {
  for (Index i = 0; i < n; i += LANES) {
    vec input = load_some((const real *)x + i, n - i), output = load_some((const real *)y + i, n - i);
    vec d_output = load_some((const real *)d_y + i, n - i);
    vec d_input = gradient(op, input, output, d_output);
    store_some((real *)d_x + i, n - i, d_input);
  }
  // As OP_SCALE does. It is a loop of its own because GCC 12 cannot compile the two choices as one.
  for (Index i = 0; i < n; i += LANES) {
    mask counts = load_some((const real *)d_y + i, n - i) != 0;
    store_some((real *)d_x + i, n - i, choose(counts, load_some((real *)d_x + i, n - i), splat(0)));
  }
}
