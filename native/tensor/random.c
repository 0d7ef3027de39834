#include "tensor/random.h"

#include <math.h>

Random *random_current(void) {
  static Random current;
  return &current;
}

uint64_t random_bits(Random *stream) {
  uint64_t z = *stream += 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

double random_uniform(Random *stream) { return (double)(random_bits(stream) >> 11) * 0x1p-53; }

// Box-Muller
double random_normal(Random *stream) {
  double radius = sqrt(-2 * log(1 - random_uniform(stream)));
  return radius * cos(2 * M_PI * random_uniform(stream));
}

Index random_below(Random *stream, Index limit) { return (Index)(random_uniform(stream) * (double)limit); }

// Marsaglia and Tsang (2000). A shape below 1 is raised by 1, and the draw scaled back.
double random_gamma(Random *stream, double shape) {
  if (shape == 0) return 0;
  double factor = shape < 1 ? pow(1 - random_uniform(stream), 1 / shape) : 1;
  double d = (shape < 1 ? shape + 1 : shape) - 1. / 3, c = 1 / sqrt(9 * d);
  for (;;) {
    double x = random_normal(stream), root = 1 + c * x, v = root * root * root;
    if (v <= 0) continue;
    double u = 1 - random_uniform(stream);
    bool surely = u < 1 - 0.0331 * x * x * x * x;
    if (surely || log(u) < x * x / 2 + d * (1 - v + log(v))) return d * v * factor;
  }
}

// A small mean counts the uniforms whose product stays above e^-mean. A large one takes Hormann's (1993)
// transformed rejection.
double random_poisson(Random *stream, double mean) {
  if (mean < 10) {
    double limit = exp(-mean), product = random_uniform(stream), count = 0;
    while (product > limit) {
      product *= random_uniform(stream);
      count++;
    }
    return count;
  }
  double b = 0.931 + 2.53 * sqrt(mean), a = -0.059 + 0.02483 * b;
  double hat = 1.1239 + 1.1328 / (b - 3.4), squeeze = 0.9277 - 3.6224 / (b - 2);
  for (;;) {
    double u = random_uniform(stream) - 0.5, v = random_uniform(stream), inside = 0.5 - fabs(u);
    double count = floor((2 * a / inside + b) * u + mean + 0.43);
    if (inside >= 0.07 && v <= squeeze) return count;
    if (count < 0 || (inside < 0.013 && v > inside)) continue;
    if (log(v * hat / (a / (inside * inside) + b)) <= count * log(mean) - mean - lgamma(count + 1))
      return count;
  }
}

// The middle one of n uniforms has a beta distribution, and settles half of the trials at once.
double random_binomial(Random *stream, double trials, double probability) {
  double count = 0;
  while (trials > 16) {
    double rank = floor(trials / 2) + 1, below = random_gamma(stream, rank);
    double middle = below / (below + random_gamma(stream, trials + 1 - rank));
    if (middle < probability) {
      count += rank;
      trials -= rank;
      probability = (probability - middle) / (1 - middle);
    } else {
      trials = rank - 1;
      probability /= middle;
    }
  }
  for (int trial = 0; trial < (int)trials; trial++) count += random_uniform(stream) < probability;
  return count;
}

Tensor *random_tensor(DType dtype, Layout shape, double (*distribution)(Random *)) {
  Tensor *t = tensor_empty(dtype, shape);
  for (Index i = 0, n = count_of(t); i < n; i++) tensor_write(t, i, distribution(random_current()));
  return t;
}
