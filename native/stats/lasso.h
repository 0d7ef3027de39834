// Lasso by coordinate descent (Friedman, Hastie and Tibshirani 2010): for each penalty, minimises
//   |y - intercept - x w|^2 / (2 rows) + penalty * |w|_1
#pragma once

#include "tensor/tensor.h"

typedef struct LassoSettings {
  double tolerance; // on the duality gap, relative to the variance of y
  Index max_sweeps;
} LassoSettings;

// x (rows, columns) and y (rows) are dense float64. Each solution starts from the one before, and the first
// from `start` (columns) unless that is NULL. Returns (columns + 1, penalties), with the intercepts last.
Tensor *lasso_path(Tensor *x, Tensor *y, Tensor *penalties, Tensor *start, LassoSettings settings);
