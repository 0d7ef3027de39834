// Ansley's (1979) method. With z[t] = w[t] for t < p and z[t] = w[t] - ar[0] w[t-1] - ... afterwards, the
// covariance of z is a band, whose Cholesky factor L comes from LAPACK. The result is L^-1 z.
#include "stats/whiten.h"

#include <math.h>

#include "base/blas.h"

typedef struct Arma {
  int p, q;
  double *ar;
  double *shock; // 1, then ma
} Arma;

static double *zeros(Index count) { return (double *)tensor_zeros(FLOAT64, SHAPE(count))->storage->data; }

// out[h] = the sum over j of shock[j + h] other[j], for h from 0 to q
static double *lagged_products(const Arma *m, const double *other) {
  double *out = zeros(m->p + m->q + 1);
  for (int h = 0; h <= m->q; h++)
    for (int j = 0; j + h <= m->q; j++) out[h] += m->shock[j + h] * other[j];
  return out;
}

// How a shock shows in w, 0 to q steps later.
static double *impulse_responses(const Arma *m) {
  double *psi = zeros(m->q + 1);
  for (int j = 0; j <= m->q; j++) {
    psi[j] = m->shock[j];
    for (int i = 1; i <= j && i <= m->p; i++) psi[j] += m->ar[i - 1] * psi[j - i];
  }
  return psi;
}

// Solves gamma[h] - the sum over i of ar[i - 1] gamma[|h - i|] = cross_covariances[h], for h from 0 to p.
static double *autocovariances(const Arma *m, const double *cross_covariances) {
  int size = m->p + 1, one = 1, status = 0;
  double *system = zeros((Index)size * size), *gamma = zeros(size);
  for (int h = 0; h < size; h++) {
    gamma[h] = cross_covariances[h];
    system[h * size + h] += 1;
    for (int i = 1; i <= m->p; i++) system[(h > i ? h - i : i - h) * size + h] -= m->ar[i - 1];
  }
  blas_reserve_workspace();
  dgesv_(&size, &one, system, &size, (int *)zeros(size), gamma, &size, &status);
  return status == 0 ? gamma : NULL;
}

// Column t of the band holds the covariances of z[t] with z[t], z[t + 1] and so on.
static double *band_of(const Arma *m, int n, int width) {
  const double *cross_covariances = lagged_products(m, impulse_responses(m)),
               *moving = lagged_products(m, m->shock);
  const double *gamma = autocovariances(m, cross_covariances);
  if (!gamma) return NULL;
  double *band = zeros((Index)n * width);
  for (int t = 0; t < n; t++) {
    for (int h = 0; h < width; h++) {
      const double *source = cross_covariances;
      if (t + h < m->p) source = gamma;
      if (t >= m->p) source = moving;
      band[(Index)t * width + h] = source[h];
    }
  }
  return band;
}

static void apply_ar_filter(const Arma *m, double *w, int n) {
  for (int t = n - 1; t >= m->p; t--)
    for (int i = 0; i < m->p; i++)
      if (m->ar[i] != 0) w[t] -= m->ar[i] * w[t - 1 - i];
}

double arma_whiten(Tensor *series, const Tensor *ar, const Tensor *ma) {
  Arma m = {(int)count_of(ar), (int)count_of(ma), zeros(count_of(ar) + 1), zeros(count_of(ma) + 1)};
  for (int i = 0; i < m.p; i++) m.ar[i] = tensor_read(ar, i);
  m.shock[0] = 1;
  for (int j = 0; j < m.q; j++) m.shock[j + 1] = tensor_read(ma, j);
  int count = (int)size_of(series, 0), n = (int)size_of(series, 1), status = 0;
  int below = m.p - 1 > m.q ? m.p - 1 : m.q, width = below + 1;
  double *band = band_of(&m, n, width);
  if (!band) return NAN;
  blas_reserve_workspace();
  dpbtrf_("L", &n, &below, band, &width, &status, 1);
  if (status != 0) return NAN;
  for (int i = 0; i < count; i++) apply_ar_filter(&m, data_at(series, (Index)i * n), n);
  dtbtrs_("L", "N", "N", &n, &below, &count, band, &width, data_of(series), &n, &status, 1, 1, 1);
  double log_determinant = 0;
  for (int t = 0; t < n; t++) log_determinant += 2 * log(band[(Index)t * width]);
  return log_determinant;
}
