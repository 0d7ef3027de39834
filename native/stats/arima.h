// Fitting an ARIMA model.
#pragma once

#include "stats/kalman.h"

// Maximises the likelihood over stationary and invertible coefficients. `start` holds p + q partial
// autocorrelations, each between -1 and 1.
double arima_optimise(Arima *model, const double *y, Index n, const double *start);
