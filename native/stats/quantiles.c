#include "stats/quantiles.h"

#include <math.h>

#include "base/special.h"

double student_cdf(double t, double degrees) {
  double tail = incomplete_beta(degrees / 2, 0.5, degrees / (degrees + t * t)) / 2;
  return t < 0 ? tail : 1 - tail;
}

// Newton's method from 0. The CDF is concave above 0, so no step overshoots.
double student_quantile(double level, double degrees) {
  double upper = fmax(level, 1 - level), t = 0;
  double log_peak = lgamma((degrees + 1) / 2) - lgamma(degrees / 2) - log(degrees * M_PI) / 2;
  for (int round = 0; round < 200; round++) {
    double density = exp(log_peak - (degrees + 1) / 2 * log1p(t * t / degrees));
    double step = (upper - student_cdf(t, degrees)) / density;
    t += step;
    if (!(step > 1e-10 * t)) break;
  }
  return level < 0.5 ? -t : t;
}

// Doubles a step until it passes the level, then halves the gap.
double negative_binomial_quantile(double level, double mean, double size, double at_least) {
  if (!(mean >= 0 && size > 0 && level < 1) || mean > 1e13 || isinf(size)) return NAN;
  double probability = size / (size + mean), too_low = at_least - 1, step = 1;
  while (step < 1e15 && incomplete_beta(size, too_low + step + 1, probability) < level) {
    too_low += step;
    step *= 2;
  }
  double enough = too_low + step;
  while (enough - too_low > 1) {
    double middle = floor((too_low + enough) / 2);
    if (incomplete_beta(size, middle + 1, probability) < level)
      too_low = middle;
    else
      enough = middle;
  }
  return enough;
}
