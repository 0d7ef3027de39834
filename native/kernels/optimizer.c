// Adam (Kingma and Ba 2015) and AdamW (Loshchilov and Hutter 2019), in one pass over the weights:
// m = b1 m + (1 - b1) g,  v = b2 v + (1 - b2) g^2
// w -= rate * (m / (1 - b1^t)) / (sqrt(v / (1 - b2^t)) + epsilon)
#include "kernels/activations.h"

void KERNEL(adam)(const Adam *a, Index n, void *weights, const void *grad, void *mean, void *square) {
  const real beta1 = (real)a->beta1, beta2 = (real)a->beta2;
  const real rest1 = (real)(1 - a->beta1), rest2 = (real)(1 - a->beta2);
  const double root = sqrt(1 - pow(a->beta2, (double)a->step));
  const real rate = (real)(a->rate * root / (1 - pow(a->beta1, (double)a->step)));
  const real epsilon = (real)(a->epsilon * root), shrink = (real)(1 - a->rate * a->decoupled_decay);
  const real scale = (real)a->grad_scale, decay = (real)a->decay;
  for (Index i = 0; i < n; i += LANES) {
    fetch((real *)weights + i + AHEAD, 1);
    fetch((const real *)grad + i + AHEAD, 1);
    fetch((real *)mean + i + AHEAD, 1);
    fetch((real *)square + i + AHEAD, 1);
    vec w = load_some((real *)weights + i, n - i);
    vec g = scale * load_some((const real *)grad + i, n - i) + decay * w;
    vec m = beta1 * load_some((real *)mean + i, n - i) + rest1 * g;
    vec v = beta2 * load_some((real *)square + i, n - i) + rest2 * g * g;
    store_some((real *)mean + i, n - i, m);
    store_some((real *)square + i, n - i, v);
    store_some((real *)weights + i, n - i, shrink * w - rate * m / (vec_sqrt(v) + epsilon));
  }
}

double KERNEL(sum_squares)(Index n, const void *x) {
  vec sum = {0};
  for (Index i = 0; i < n; i += LANES) {
    vec v = load_some((const real *)x + i, n - i);
    sum += v * v;
  }
  return (double)sum_lanes(sum)[0];
}
