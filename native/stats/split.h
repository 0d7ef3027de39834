// The search for the best split of a tree node, and the working memory that it shares with forest_fit.
// A node owns the same segment of every column's order. Splitting a large node partitions each segment
// without disturbing its order, so nothing is sorted twice. A small node needs only its rows, in the first
// column's segment.
#pragma once

#include "tensor/tensor.h"

typedef struct ForestSettings {
  Index trees, depth, min_leaf;
  Index columns_tried; // at each split, drawn at random
} ForestSettings;

enum { SMALL_WEIGHT = 150, RANK_PADDING = 16 };

typedef struct Sample {
  double weight, total; // times drawn, and that times y
} Sample;

typedef struct TreeBuilder {
  ForestSettings settings;
  Index rows, columns, stride; // stride is columns, padded to whole vectors
  const double *x, *y;
  int32_t *ranks;          // (rows, stride); equal values share a rank
  int32_t *sorted, *order; // (columns, rows): all rows by rank; this tree's
  int32_t *spare, *goes_left, *column_order;
  Sample *samples;
  float *column_gains, *column_limits;
  double *nodes, *gains;
  Index node_count;
} TreeBuilder;

// Splitting off weight w and total s lowers the squared error by weight * gain, where
// gain = (s - w mean)^2 / (w (weight - w)).
typedef struct Split {
  double gain; // 0 when there is no split
  Index column;
  int32_t limit; // rows up to this rank go left
} Split;

void sort_column(const TreeBuilder *g, Index column);
Split best_split(const TreeBuilder *g, Index start, Index count, Sample node);
