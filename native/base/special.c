#include "base/special.h"

#include <math.h>

static const double large = 12; // from here on the asymptotic series are good to double precision

// psi(x) = psi(1 - x) - pi / tan(pi x), and psi(x) = psi(x + 1) - 1 / x
double digamma(double x) {
  double sum = 0;
  if (x <= 0) {
    if (x == floor(x)) return NAN;
    sum = -M_PI / tan(M_PI * x);
    x = 1 - x;
  }
  while (x < large) {
    sum -= 1 / x;
    x++;
  }
  double s = 1 / (x * x);
  double series =
      1. / 12 - s * (1. / 120 - s * (1. / 252 - s * (1. / 240 - s * (1. / 132 - s * 691. / 32760))));
  return sum + log(x) - 0.5 / x - s * series;
}

static double trigamma_of_positive(double x) {
  double sum = 0;
  while (x < large) {
    sum += 1 / (x * x);
    x++;
  }
  double s = 1 / (x * x);
  double series = 1. / 6 - s * (1. / 30 - s * (1. / 42 - s * (1. / 30 - s * (5. / 66 - s * 691. / 2730))));
  return sum + 1 / x + s / 2 + s / x * series;
}

double trigamma(double x) {
  if (!(x <= 0)) return trigamma_of_positive(x);
  if (x == floor(x)) return NAN;
  double sine = sin(M_PI * x);
  return M_PI * M_PI / (sine * sine) - trigamma_of_positive(1 - x);
}

// The k-th numerator of the continued fraction 1 / (1 + d1 / (1 + d2 / ...)) (DLMF 8.17.22).
static double numerator(double a, double b, double x, int k) {
  double m = floor(k / 2.0);
  if (k % 2 == 0) return m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m));
  return -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1));
}

static double away_from_zero(double value) { return fabs(value) < 1e-300 ? 1e-300 : value; }

// By Lentz's method. It converges quickly for x below the distribution's mean.
static double lower_tail(double a, double b, double x) {
  double fraction = 1, above = 1, below = 0;
  for (int k = 1; k < 100000; k++) {
    double d = numerator(a, b, x, k);
    above = away_from_zero(1 + d / above);
    below = 1 / away_from_zero(1 + d * below);
    fraction *= above * below;
    if (k % 2 == 1 && fabs(above * below - 1) < 1e-15) break;
  }
  double log_front = a * log(x) + b * log1p(-x) + lgamma(a + b) - lgamma(a) - lgamma(b);
  return exp(log_front) / (a * fraction);
}

double incomplete_beta(double a, double b, double x) {
  if (!(a > 0 && b > 0) || isinf(a + b) || isnan(x)) return NAN;
  if (x <= 0 || x >= 1) return x >= 1;
  return x < (a + 1) / (a + b + 2) ? lower_tail(a, b, x) : 1 - lower_tail(b, a, 1 - x);
}
