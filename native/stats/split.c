// Finds where to split a node.
#include <math.h>

#include "kernels/kernels.h"
#include "stats/split.h"
#include "tensor/random.h"

// A merge sort, which is several times faster here than qsort.
void sort_column(const TreeBuilder *g, Index column) {
  int32_t *sorted = g->sorted + column * g->rows, *from = sorted, *to = g->spare;
  const double *x = g->x + column;
  for (int32_t row = 0; row < g->rows; row++) from[row] = row;
  for (Index run = 1; run < g->rows; run *= 2) {
    for (Index start = 0; start < g->rows; start += 2 * run) {
      Index middle = start + run < g->rows ? start + run : g->rows,
            end = middle + run < g->rows ? middle + run : g->rows;
      Index i = start, a = start, b = middle;
      while (a < middle && b < end) {
        bool first = x[from[a] * g->columns] <= x[from[b] * g->columns];
        to[i++] = from[first ? a : b];
        a += first;
        b += !first;
      }
      while (i < end) to[i++] = from[a < middle ? a++ : b++];
    }
    int32_t *done = to;
    to = from;
    from = done;
  }
  for (int32_t i = 0, rank = 0; i < g->rows; i++) {
    rank += i > 0 && x[from[i] * g->columns] != x[from[i - 1] * g->columns];
    g->ranks[from[i] * g->stride + column] = rank;
    sorted[i] = from[i];
  }
}

// Returns `best` unless this column does better.
static Split scan_sorted(const TreeBuilder *g, Index column, Index start, Index count, Sample node,
                         Split best) {
  const int32_t *rows = g->order + column * g->rows + start, *ranks = g->ranks + column;
  const double mean = node.total / node.weight, leaf = (double)g->settings.min_leaf;
  double weight = 0, total = 0;

  for (Index i = 0; i + 1 < count; i++) {
    weight += g->samples[rows[i]].weight;
    total += g->samples[rows[i]].total;
    double excess = total - weight * mean, balance = weight * (node.weight - weight);
    if (excess * excess <= best.gain * balance || balance < leaf * (node.weight - leaf)) continue;
    int32_t rank = ranks[rows[i] * g->stride];
    if (rank != ranks[rows[i + 1] * g->stride]) best = (Split){excess * excess / balance, column, rank};
  }
  return best;
}

// Fills in the builder's column_gains and column_limits, and returns the unit of those gains.
static double scan_small(const TreeBuilder *g, Index start, Index count, Sample node) {
  const int32_t *rows = g->order + start;
  const double mean = node.total / node.weight;
  double size = 0;
  for (Index i = 0; i < count; i++)
    size += fabs(g->samples[rows[i]].total - g->samples[rows[i]].weight * mean);
  const double scale = 0x1p22 / size;
  for (Index i = 0; i < count; i++) {
    Sample sample = g->samples[rows[i]];
    g->spare[i] = (int32_t)((sample.total - sample.weight * mean) * scale) * 256 + (int32_t)sample.weight;
  }
  SmallNode small = {count, g->columns, g->stride, (Index)node.weight, g->settings.min_leaf,
                     rows,  g->spare,   g->ranks};
  kernels_for(FLOAT32)->best_splits(&small, g->column_gains, g->column_limits);
  return 1 / (scale * scale);
}

// Among tied columns the first after a random one wins, so that none is favoured.
static Split best_of_all(const TreeBuilder *g, double unit) {
  float tops[RANK_PADDING] = {0}, top = 0;
  for (Index first = 0; first < g->columns; first += RANK_PADDING)
    for (int i = 0; i < RANK_PADDING; i++)
      tops[i] = g->column_gains[first + i] > tops[i] ? g->column_gains[first + i] : tops[i];
  for (int i = 0; i < RANK_PADDING; i++) top = tops[i] > top ? tops[i] : top;
  Index column = random_below(random_current(), g->columns);
  while (g->column_gains[column] < top * 0.99999F) column = column + 1 == g->columns ? 0 : column + 1;
  return (Split){unit * (double)g->column_gains[column], column, (int32_t)g->column_limits[column]};
}

// The node's y must not all be equal. Columns are tried in random order, and past the quota if none has
// split.
Split best_split(const TreeBuilder *g, Index start, Index count, Sample node) {
  const bool small = node.weight <= SMALL_WEIGHT;
  const double unit = small ? scan_small(g, start, count, node) : 0;
  if (small && g->settings.columns_tried >= g->columns) return best_of_all(g, unit);
  Split best = {0, 0, 0};
  for (Index k = 0; k < g->columns && (k < g->settings.columns_tried || best.gain == 0); k++) {
    int32_t *drawn = g->column_order + k + random_below(random_current(), g->columns - k), column = *drawn;
    *drawn = g->column_order[k];
    g->column_order[k] = column;
    Split split =
        small ? (Split){unit * (double)g->column_gains[column], column, (int32_t)g->column_limits[column]}
              : scan_sorted(g, column, start, count, node, best);
    if (split.gain > best.gain * 1.00001) best = split; // rounding must not settle a tie
  }
  return best;
}
