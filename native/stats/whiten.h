// Turns series that follow a stationary ARMA model into independent values of variance 1, in units of the
// shocks' variance. It costs n max(p, q)^2, so it suits seasonal models, whose orders are over 50.
#pragma once

#include "tensor/tensor.h"

// `series` is dense float64 (count, n), and is overwritten; ar and ma are dense float64 vectors.
// Gives the log of the determinant of the model's covariance, or NaN if it has none.
double arma_whiten(Tensor *series, const Tensor *ar, const Tensor *ma);
