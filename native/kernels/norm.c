// Layer normalisation of each row: z = (x - mean) / sqrt(variance + epsilon), y = gain z + bias.
// d_x = (g - mean(g) - z mean(g z)) / sqrt(variance + epsilon), where g = gain d_y.
#include "kernels/activations.h"

static const real epsilon = (real)1e-5;

void KERNEL(norm_forward)(const Norm *n) {
  const Index width = n->width;
  const real share = 1 / (real)width, *gain = n->gain, *bias = n->bias;
  for (Index row = 0; row < n->rows; row++) {
    const real *x = (const real *)n->x + row * width;
    real *y = (real *)n->y + row * width, *moments = (real *)n->moments + 2 * row;
    vec sum = {0}, squares = {0};
    for (Index i = 0; i < width; i += LANES) sum += load_some(x + i, width - i);
    vec mean = sum_lanes(sum) * share;
    for (Index i = 0; i < width; i += LANES) {
      vec centred = load_some(x + i, width - i) - mean;
      if (width - i < LANES) centred = choose(first_lanes(width - i), centred, splat(0));
      squares += centred * centred;
    }
    real scale = 1 / (real)sqrt((double)(sum_lanes(squares)[0] * share + epsilon));
    for (Index i = 0; i < width; i += LANES) {
      vec z = (load_some(x + i, width - i) - mean) * scale;
      store_some(y + i, width - i, z * load_some(gain + i, width - i) + load_some(bias + i, width - i));
    }
    moments[0] = mean[0];
    moments[1] = scale;
  }
}

void KERNEL(norm_backward)(const Norm *n) {
  const Index width = n->width;
  const real share = 1 / (real)width, *gain = n->gain;
  real *d_gain = n->d_gain, *d_bias = n->d_bias;
  for (Index row = 0; row < n->rows; row++) {
    const real *x = (const real *)n->x + row * width, *d_y = (const real *)n->d_y + row * width;
    const real mean = ((const real *)n->moments)[2 * row], scale = ((const real *)n->moments)[2 * row + 1];
    vec sum = {0}, sum_with_z = {0};
    for (Index i = 0; i < width; i += LANES) {
      Index left = width - i;
      vec z = (load_some(x + i, left) - mean) * scale, d = load_some(d_y + i, left);
      vec g = d * load_some(gain + i, left);
      sum += g;
      sum_with_z += g * z;
      store_some(d_gain + i, left, load_some(d_gain + i, left) + d * z);
      store_some(d_bias + i, left, load_some(d_bias + i, left) + d);
    }
    vec mean_g = sum_lanes(sum) * share, mean_gz = sum_lanes(sum_with_z) * share;
    for (Index i = 0; i < width; i += LANES) {
      Index left = width - i;
      vec z = (load_some(x + i, left) - mean) * scale,
          g = load_some(d_y + i, left) * load_some(gain + i, left);
      store_some((real *)n->d_x + row * width + i, left, (g - mean_g - z * mean_gz) * scale);
    }
  }
}
