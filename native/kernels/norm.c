// Layer normalisation of each row: z = (x - mean) / sqrt(variance + epsilon), y = gain z + bias.
// d_x = (g - mean(g) - z mean(g z)) / sqrt(variance + epsilon), where g = gain d_y.
// Rows go LANES at a time, so that their moments fill a vector. The moments are all means, then all scales.
#include "kernels/activations.h"

static const real epsilon = (real)1e-5;

#define EACH_ROW UNROLL for (Index r = 0; r < LANES; r++) if (r < rows)
#define EACH_COLUMN for (Index i = 0, left = width; left > 0; i += LANES, left -= LANES)

INLINE void normalise(const Norm *n, Index first, Index rows) {
  const Index width = n->width;
  const real share = 1 / (real)width, *x = (const real *)n->x + first * width;
  real *y = (real *)n->y + first * width, *means = (real *)n->moments + first, *scales = means + n->rows;
  vec sums[LANES] = {{0}}, squares[LANES] = {{0}};
  EACH_COLUMN EACH_ROW sums[r] += load_some(x + r * width + i, left);
  store_some(means, rows, sum_each(sums) * share);
  EACH_COLUMN {
    const mask used = first_lanes(smaller(left, LANES));
    EACH_ROW {
      vec centred = choose(used, load_some(x + r * width + i, left) - means[r], splat(0));
      squares[r] += centred * centred;
    }
  }
  store_some(scales, rows, 1 / vec_sqrt(sum_each(squares) * share + epsilon));
  for (Index r = 0; r < rows; r++, x += width, y += width) {
    const real mean = means[r], scale = scales[r];
    EACH_COLUMN {
      vec z = (load_some(x + i, left) - mean) * scale;
      fetch(y + LANES * width + i, 1);
      store_some(y + i, left,
                 z * load_some((const real *)n->gain + i, left) + load_some((const real *)n->bias + i, left));
    }
  }
}

void KERNEL(norm_forward)(const Norm *n) {
  const Norm own = *n;
  Index first = 0;
  for (; first + LANES <= own.rows; first += LANES) normalise(&own, first, LANES);
  if (first < own.rows) normalise(&own, first, own.rows - first);
}

void KERNEL(norm_backward)(const Norm *n) {
  const Index width = n->width;
  const real share = 1 / (real)width, *gain = n->gain, *means = n->moments, *scales = means + n->rows;
  real *d_gain = n->d_gain, *d_bias = n->d_bias;
  for (Index row = 0; row < n->rows; row++) {
    const real *x = (const real *)n->x + row * width, *d_y = (const real *)n->d_y + row * width;
    const real mean = means[row], scale = scales[row];
    real *d_x = (real *)n->d_x + row * width;
    vec sum = {0}, sum_with_z = {0};
    EACH_COLUMN {
      vec z = (load_some(x + i, left) - mean) * scale, d = load_some(d_y + i, left);
      vec g = d * load_some(gain + i, left);
      fetch(x + LANES * width + i, 1);
      sum += g;
      sum_with_z += g * z;
      store_some(d_gain + i, left, load_some(d_gain + i, left) + d * z);
      store_some(d_bias + i, left, load_some(d_bias + i, left) + d);
    }
    vec mean_g = sum_lanes(sum) * share, mean_gz = sum_lanes(sum_with_z) * share;
    EACH_COLUMN {
      vec z = (load_some(x + i, left) - mean) * scale,
          g = load_some(d_y + i, left) * load_some(gain + i, left);
      store_some(d_x + i, left, (g - mean_g - z * mean_gz) * scale);
    }
  }
}
