// ARIMA(p, d, q): with w = the d-th difference of y, less a constant mean,
//   w[t] = ar[0] w[t-1] + ... + e[t] + ma[0] e[t-1] + ...
// NaN in y is a missing step. The first d values must be known; the likelihood is conditional on them.
#pragma once

#include "base/types.h"

enum { MAX_ORDER = 15, MAX_DIFFERENCES = 2 };

typedef struct Arima {
  int p, d, q;
  double ar[MAX_ORDER], ma[MAX_ORDER];
  double mean, variance; // variance is that of e; NaN in either asks for its maximum-likelihood value
} Arima;

// The exact log-likelihood, by Kalman filter. Fills in a mean or variance that is NaN.
// Then forecasts `steps` steps, writing a mean and a variance for each.
double arima_filter(Arima *model, const double *y, Index n, Index steps, double *forecasts);
