// Each column is sorted once for the whole forest. A node owns the same stretch of every column's order,
// and a split partitions each stretch without disturbing its order, so no node sorts anything.
#include "stats/forest.h"

#include <string.h>

#include "tensor/random.h"

typedef struct Entry {
  int32_t row, rank; // equal values share a rank
} Entry;

typedef struct Sample {
  double weight, total; // times drawn, and that times y
} Sample;

typedef struct Grower {
  ForestSettings settings;
  Index rows, columns, node_count;
  const double *x, *y;
  Entry *sorted, *order, *spare; // (columns, rows): all rows; this tree's rows. Then (rows).
  Sample *samples;
  int32_t *goes_left, *column_order;
  double *nodes, *gains;
} Grower;

typedef struct Split {
  double gain;
  Index column, at; // the first `at` entries go left
} Split;

static void *scratch(Index count, size_t item_bytes) {
  return data_of(tensor_zeros(FLOAT32, SHAPE(count, (Index)(item_bytes / sizeof(float)))));
}

// A merge sort, since the values' stride rules out a plain comparison function.
static void sort_column(const Grower *g, Index column) {
  Entry *sorted = g->sorted + column * g->rows, *from = sorted, *to = g->spare;
  const double *x = g->x + column;
  for (int32_t row = 0; row < g->rows; row++) from[row].row = row;
  for (Index run = 1; run < g->rows; run *= 2) {
    for (Index start = 0; start < g->rows; start += 2 * run) {
      Index middle = start + run < g->rows ? start + run : g->rows,
            end = middle + run < g->rows ? middle + run : g->rows;
      for (Index i = start, a = start, b = middle; i < end; i++) {
        bool first = b == end || (a < middle && x[from[a].row * g->columns] <= x[from[b].row * g->columns]);
        to[i] = from[first ? a : b];
        a += first;
        b += !first;
      }
    }
    Entry *done = to;
    to = from;
    from = done;
  }
  for (int32_t i = 0, rank = 0; i < g->rows; i++) {
    rank += i > 0 && x[from[i].row * g->columns] != x[from[i - 1].row * g->columns];
    sorted[i] = (Entry){from[i].row, rank};
  }
}

// Splitting off weight w and total s lowers the squared error by (s - w mean)^2 weight / (w (weight - w)).
// Gains here leave out the constant factor, and are compared without dividing.
static void try_column(const Grower *g, Index column, Index start, Index count, Sample node, Split *best) {
  const Entry *entries = g->order + column * g->rows + start;
  const double mean = node.total / node.weight;
  double weight = 0, total = 0, gain = best->gain;
  for (Index i = 1; i <= count - g->settings.min_leaf; i++) {
    weight += g->samples[entries[i - 1].row].weight;
    total += g->samples[entries[i - 1].row].total;
    double excess = total - weight * mean, balance = weight * (node.weight - weight);
    if (__builtin_expect(excess * excess > gain * balance, 0) && entries[i].rank != entries[i - 1].rank &&
        i >= g->settings.min_leaf) {
      *best = (Split){excess * excess / balance, column, i};
      gain = best->gain * (1 + 1e-12); // so that rounding does not settle a tie
    }
  }
  best->gain = gain;
}

// Columns are tried in random order, so that ties favour none of them.
static Split best_split(const Grower *g, Index start, Index count, Sample node) {
  double mean = node.total / node.weight;
  Split best = {.gain = 1e-24 * mean * mean};
  Index tried = count == 2 ? 1 : g->settings.columns_tried; // any column that parts two rows is as good
  for (Index k = 0; k < g->columns && (k < tried || best.at == 0); k++) {
    int32_t *drawn = g->column_order + k + random_below(random_current(), g->columns - k), column = *drawn;
    *drawn = g->column_order[k];
    g->column_order[k] = column;
    try_column(g, column, start, count, node, &best);
  }
  return best;
}

static void partition(const Grower *g, Entry *entries, Index count) {
  Index left = 0;
  for (Index i = 0; i < count; i++) { // writing to both sides avoids a branch that cannot be predicted
    Entry entry = entries[i];
    entries[left] = g->spare[i - left] = entry;
    left += g->goes_left[entry.row];
  }
  for (Index i = left; i < count; i++) entries[i] = g->spare[i - left];
}

static void grow(Grower *g, Index row, Index start, Index count, Index depth) { // NOLINT(misc-no-recursion)
  Sample all = {0, 0};
  for (const Entry *entry = g->order + start; entry < g->order + start + count; entry++) {
    all.weight += g->samples[entry->row].weight;
    all.total += g->samples[entry->row].total;
  }
  double *node = g->nodes + row * FOREST_FIELDS;
  memcpy(node, (double[FOREST_FIELDS]){[NODE_VALUE] = all.total / all.weight},
         FOREST_FIELDS * sizeof(double));
  if (depth == g->settings.depth || count < 2 * g->settings.min_leaf) return;
  Split split = best_split(g, start, count, all);
  if (split.at == 0) return;

  const Entry *chosen = g->order + split.column * g->rows + start;
  double below = g->x[chosen[split.at - 1].row * g->columns + split.column],
         above = g->x[chosen[split.at].row * g->columns + split.column];
  Index left = g->node_count;
  g->node_count += 2;
  g->gains[split.column] += split.gain * all.weight;
  node[NODE_COLUMN] = (double)split.column;
  node[NODE_THRESHOLD] = (below + above) / 2 < above ? (below + above) / 2 : below;
  node[NODE_LEFT] = (double)left;
  for (Index i = 0; i < count; i++) g->goes_left[chosen[i].row] = i < split.at;
  Index needed = depth + 1 == g->settings.depth || count == 2 ? 1 : g->columns; // leaves need only their rows
  for (Index column = 0; column < needed; column++) partition(g, g->order + column * g->rows + start, count);
  grow(g, left, start, split.at, depth + 1);
  grow(g, left + 1, start + split.at, count - split.at, depth + 1);
}

// Returns how many distinct rows were drawn.
static Index draw_sample(const Grower *g) {
  memset(g->samples, 0, (size_t)g->rows * sizeof(Sample));
  for (Index i = 0; i < g->rows; i++) g->samples[random_below(random_current(), g->rows)].weight++;
  for (Index row = 0; row < g->rows; row++) {
    g->samples[row].total = g->samples[row].weight * g->y[row];
    g->goes_left[row] = g->samples[row].weight > 0;
  }
  Index count = 0;
  for (Index column = 0; column < g->columns; column++) {
    const Entry *all = g->sorted + column * g->rows;
    count = 0;
    for (Index i = 0; i < g->rows; i++) {
      g->order[column * g->rows + count] = all[i];
      count += g->goes_left[all[i].row];
    }
  }
  return count;
}

Tensor *forest_fit(const Tensor *x, const Tensor *y, ForestSettings settings, Tensor *importances) {
  const Index rows = size_of(x, 0), columns = size_of(x, 1);
  const Index leaves = settings.depth < 30 && (1 << settings.depth) < rows ? 1 << settings.depth : rows;
  Tensor *nodes = tensor_empty(FLOAT64, SHAPE(settings.trees, 2 * leaves, FOREST_FIELDS));
  Grower g = {settings,
              rows,
              columns,
              settings.trees,
              data_of(x),
              data_of(y),
              scratch(rows * columns, sizeof(Entry)),
              scratch(rows * columns, sizeof(Entry)),
              scratch(rows, sizeof(Entry)),
              scratch(rows, sizeof(Sample)),
              scratch(rows, sizeof(int32_t)),
              scratch(columns, sizeof(int32_t)),
              data_of(nodes),
              scratch(columns, sizeof(double))};
  for (int32_t column = 0; column < columns; column++) {
    g.column_order[column] = column;
    sort_column(&g, column);
  }
  double *shares = data_of(importances);
  for (Index tree = 0; tree < settings.trees; tree++) {
    grow(&g, tree, 0, draw_sample(&g), 0);
    double total = 0;
    for (Index column = 0; column < columns; column++) total += g.gains[column];
    for (Index column = 0; column < columns && total > 0; column++) {
      shares[column] += g.gains[column] / total / (double)settings.trees;
      g.gains[column] = 0;
    }
  }
  return tensor_view(nodes, SHAPE(g.node_count, FOREST_FIELDS));
}
