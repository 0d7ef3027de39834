// The state is Harvey's r = max(p, q + 1) ARMA terms, then the last d values of y.
// Everything is linear in the mean, so the state is carried as (from the data) + mean * (per unit of mean),
// and the best mean falls out of one pass. Covariances are in units of the variance.
#include <math.h>
#include <string.h>

#include "stats/kalman.h"

#define INLINE static inline __attribute__((always_inline))
#define EACH(i, count)                                                                                       \
  _Pragma("GCC unroll 6") for (int i = 0; i < (count); i++) // NOLINT(bugprone-macro-parentheses)

enum { MAX_STATE = MAX_ORDER + 1 + MAX_DIFFERENCES };
typedef double Vector[MAX_STATE];
typedef double Matrix[MAX_STATE][MAX_STATE];

typedef struct Filter {
  Vector ar, shock; // the transition's first column; how e enters
  Vector data, unit;
  Matrix covariance;
  Vector gain;                // covariance * observation
  double innovation_variance; // the next value's variance
} Filter;

// The next value that a state implies, without the mean.
INLINE double observe(const double *state, int r, int d) {
  return state[0] + (d == 0 ? 0 : d == 1 ? state[r] : 2 * state[r] - state[r + 1]);
}

INLINE void advance(const Filter *f, double *state, double mean, int r, int d) {
  double first = state[0], value = observe(state, r, d) + mean;
  EACH(i, r) state[i] = f->ar[i] * first + (i + 1 < r ? state[i + 1] : 0);
  if (d == 2) state[r + 1] = state[r];
  if (d >= 1) state[r] = value;
}

INLINE void measure(Filter *f, int r, int d) {
  EACH(i, r + d) f->gain[i] = observe(f->covariance[i], r, d);
  f->innovation_variance = observe(f->gain, r, d);
}

// P = T (P - gain gain' / innovation_variance) T' + shock shock', without the update in a missing step.
INLINE void advance_covariance(Filter *f, bool observed, int r, int d) {
  Matrix half;
  double weight = observed ? 1 / f->innovation_variance : 0;
  EACH(i, r + d) {
    EACH(j, r + d) half[i][j] = f->covariance[i][j] - f->gain[i] * f->gain[j] * weight;
    advance(f, half[i], 0, r, d);
  }
  EACH(i, r + d) {
    EACH(j, r + d) f->covariance[i][j] = half[j][i];
    advance(f, f->covariance[i], 0, r, d);
    EACH(j, r + d) f->covariance[i][j] += f->shock[i] * f->shock[j];
  }
  measure(f, r, d);
}

// out = a b'
INLINE void multiply(Matrix out, Matrix a, Matrix b, int r) {
  EACH(i, r) EACH(j, r) {
    out[i][j] = 0;
    EACH(k, r) out[i][j] += a[i][k] * b[j][k];
  }
}

// Solves P = T P T' + shock shock' by doubling: each round sums twice as many terms of the series.
INLINE void start_stationary(Filter *f, int r) {
  Matrix power, transposed, product, term;
  EACH(i, r) EACH(j, r) {
    f->covariance[i][j] = f->shock[i] * f->shock[j];
    power[i][j] = (j == 0 ? f->ar[i] : 0) + (j == i + 1);
  }
  double size = 1;
  for (int round = 0; round < 50 && size > 1e-9; round++) {
    multiply(product, power, f->covariance, r);
    multiply(term, product, power, r);
    EACH(i, r) EACH(j, r) transposed[i][j] = power[j][i];
    multiply(product, power, transposed, r);
    size = 0;
    EACH(i, r) EACH(j, r) {
      f->covariance[i][j] += term[i][j];
      power[i][j] = product[i][j];
      size += fabs(product[i][j]);
    }
  }
}

INLINE double run(Arima *model, const double *y, Index n, Index steps, double *forecasts, int r, int d) {
  Filter f = {.shock = {1}};
  memcpy(f.ar, model->ar, (size_t)model->p * sizeof(double));
  memcpy(f.shock + 1, model->ma, (size_t)model->q * sizeof(double));
  EACH(i, d) f.data[r + i] = y[d - 1 - i];
  start_stationary(&f, r);
  measure(&f, r, d);

  double squared_innovations = 0, cross_products = 0, units = 0, log_determinant = 0, variance_product = 1,
         count = 0;
  bool steady = false; // once the covariance stops changing, it stays so until the next gap
  for (Index t = d; t < n; t++) {
    bool observed = !isnan(y[t]);
    if (observed) {
      double innovation = y[t] - observe(f.data, r, d), unit = observe(f.unit, r, d) + 1,
             weight = 1 / f.innovation_variance;
      squared_innovations += innovation * innovation * weight;
      cross_products += innovation * unit * weight;
      units += unit * unit * weight;
      count++;
      if ((variance_product *= f.innovation_variance) > 1e100) { // one logarithm for many steps
        log_determinant += log(variance_product);
        variance_product = 1;
      }
      EACH(i, r + d) {
        f.data[i] += f.gain[i] * weight * innovation;
        f.unit[i] -= f.gain[i] * weight * unit;
      }
    }
    advance(&f, f.data, 0, r, d);
    advance(&f, f.unit, 1, r, d);
    if (steady && observed) continue;
    advance_covariance(&f, observed, r, d);
    double unexplained = 0;
    EACH(i, r + d) unexplained += fabs(f.covariance[i][i] - f.shock[i] * f.shock[i]);
    steady = unexplained < 1e-12;
  }

  if (isnan(model->mean)) model->mean = cross_products / units;
  double squares = squared_innovations - 2 * model->mean * cross_products + model->mean * model->mean * units;
  if (isnan(model->variance)) model->variance = fmax(squares, 0) / count;
  EACH(i, r + d) f.data[i] += model->mean * f.unit[i];
  for (Index step = 0; step < steps; step++) {
    forecasts[2 * step] = observe(f.data, r, d) + model->mean;
    forecasts[2 * step + 1] = f.innovation_variance * model->variance;
    advance(&f, f.data, model->mean, r, d);
    advance_covariance(&f, false, r, d);
  }
  return -(count * log(2 * M_PI * model->variance) + log_determinant + log(variance_product) +
           squares / model->variance) /
         2;
}

// The usual sizes get their own copies, with the loops unrolled.
double arima_filter(Arima *model, const double *y, Index n, Index steps, double *forecasts) {
  int r = model->p > model->q ? model->p : model->q + 1;
  if (r <= 4 && model->d == 0) return run(model, y, n, steps, forecasts, 4, 0);
  if (r <= 4 && model->d == 1) return run(model, y, n, steps, forecasts, 4, 1);
  return run(model, y, n, steps, forecasts, r, model->d);
}
