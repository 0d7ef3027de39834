// A random forest for regression (Breiman 2001): squared-error trees on bootstrap samples.
// It is stored as one row of FOREST_FIELDS numbers for each node. The first rows are the trees' roots.
#pragma once

#include "stats/split.h"

// A leaf's LEFT is 0. Otherwise a value up to the threshold goes to row LEFT, and a larger one to the next
// row.
enum { NODE_VALUE, NODE_COLUMN, NODE_THRESHOLD, NODE_LEFT, FOREST_FIELDS };

// x (rows, columns) and y (rows) are dense float64 with no NaN. Draws from the current random stream.
// `importances` (columns) receives the mean share of each tree's error reduction.
Tensor *forest_fit(const Tensor *x, const Tensor *y, ForestSettings settings, Tensor *importances);

// (rows, depths): the forest's mean with its trees cut at each of these rising depths. Nodes are not trusted.
Tensor *forest_predict(const Tensor *nodes, Index trees, const Tensor *x, const Tensor *depths);
