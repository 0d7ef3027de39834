// Grows the trees.
#include "stats/forest.h"

#include <math.h>
#include <string.h>

#include "tensor/random.h"

static void *scratch(Index count, size_t item_bytes) {
  return data_of(tensor_zeros(FLOAT32, SHAPE(count, (Index)(item_bytes / sizeof(float)))));
}

static void partition(const TreeBuilder *g, int32_t *rows, Index count) {
  Index left = 0;
  for (Index i = 0; i < count; i++) { // writing to both sides avoids a branch that cannot be predicted
    int32_t row = rows[i];
    rows[left] = g->spare[i - left] = row;
    left += g->goes_left[row];
  }
  memcpy(rows + left, g->spare, (size_t)(count - left) * sizeof *rows);
}

// Sets the threshold half-way between the two sides, partitions the rows, and returns how many go left.
static Index apply_split(const TreeBuilder *g, Split split, Index start, Index count, bool last_level,
                         double *threshold) {
  double below = -HUGE_VAL, above = HUGE_VAL, weights[2] = {0, 0};
  static const double shift[] = {-HUGE_VAL, 0}; // takes a row out of one side's running, without a branch
  Index left = 0;
  for (const int32_t *row = g->order + start; row < g->order + start + count; row++) {
    bool goes_left = g->ranks[*row * g->stride + split.column] <= split.limit;
    double x = g->x[*row * g->columns + split.column];
    double as_left = x + shift[goes_left], as_right = x - shift[!goes_left];
    below = as_left > below ? as_left : below;
    above = as_right < above ? as_right : above;
    weights[goes_left] += g->samples[*row].weight;
    left += g->goes_left[*row] = goes_left;
  }
  *threshold = (below + above) / 2 < above ? (below + above) / 2 : below;
  bool needs_orders = !last_level && (weights[0] > SMALL_WEIGHT || weights[1] > SMALL_WEIGHT);
  for (Index column = 0; column < (needs_orders ? g->columns : 1); column++)
    partition(g, g->order + column * g->rows + start, count);
  return left;
}

// NOLINTNEXTLINE(misc-no-recursion): the depth of a tree is limited
static void grow(TreeBuilder *g, Index at, Index start, Index count,
                 Index depth) { // NOLINT(misc-no-recursion)
  check_interrupt();
  Sample all = {0, 0};
  double first = g->y[g->order[start]], spread = 0;
  for (const int32_t *row = g->order + start; row < g->order + start + count; row++) {
    all.weight += g->samples[*row].weight;
    all.total += g->samples[*row].total;
    spread += fabs(g->y[*row] - first);
  }
  double *node = g->nodes + at * FOREST_FIELDS;
  memcpy(node, (double[FOREST_FIELDS]){[NODE_VALUE] = all.total / all.weight},
         FOREST_FIELDS * sizeof(double));
  if (depth == g->settings.depth || all.weight < 2 * (double)g->settings.min_leaf ||
      spread <= 1e-9 * fabs(first) + 1e-100)
    return;
  Split split = best_split(g, start, count, all);
  if (split.gain == 0) return;

  Index child = g->node_count,
        left = apply_split(g, split, start, count, depth + 1 == g->settings.depth, &node[NODE_THRESHOLD]);
  g->node_count += 2;
  g->gains[split.column] += split.gain * all.weight;
  node[NODE_COLUMN] = (double)split.column;
  node[NODE_LEFT] = (double)child;
  grow(g, child, start, left, depth + 1);
  grow(g, child + 1, start + left, count - left, depth + 1);
}

// Returns how many distinct rows were drawn.
static Index draw_sample(const TreeBuilder *g) {
  memset(g->samples, 0, (size_t)g->rows * sizeof(Sample));
  for (Index i = 0; i < g->rows; i++) g->samples[random_below(random_current(), g->rows)].weight++;
  for (Index row = 0; row < g->rows; row++) {
    g->samples[row].total = g->samples[row].weight * g->y[row];
    g->goes_left[row] = g->samples[row].weight > 0;
  }
  Index count = 0;
  for (Index column = 0; column < (g->rows > SMALL_WEIGHT ? g->columns : 1); column++) {
    const int32_t *all = g->sorted + column * g->rows;
    int32_t *drawn = g->order + column * g->rows;
    count = 0;
    for (Index i = 0; i < g->rows; i++) {
      drawn[count] = all[i];
      count += g->goes_left[all[i]];
    }
  }
  return count;
}

Tensor *forest_fit(const Tensor *x, const Tensor *y, ForestSettings settings, Tensor *importances) {
  const Index rows = size_of(x, 0), columns = size_of(x, 1),
              stride = (columns + RANK_PADDING - 1) / RANK_PADDING * RANK_PADDING;
  const Index leaves = settings.depth < 30 && (1 << settings.depth) < rows ? 1 << settings.depth : rows;
  Tensor *nodes = tensor_empty(FLOAT64, SHAPE(settings.trees, 2 * leaves, FOREST_FIELDS));
  TreeBuilder g = {settings, rows, columns, stride, .node_count = settings.trees};
  g.x = data_of(x);
  g.y = data_of(y);
  g.nodes = data_of(nodes);
  g.ranks = scratch(rows * stride, sizeof(int32_t));
  g.sorted = scratch(rows * columns, sizeof(int32_t));
  g.order = scratch(rows * columns, sizeof(int32_t));
  g.spare = scratch(rows, sizeof(int32_t));
  g.goes_left = scratch(rows, sizeof(int32_t));
  g.column_order = scratch(columns, sizeof(int32_t));
  g.samples = scratch(rows, sizeof(Sample));
  g.column_gains = scratch(stride, sizeof(float));
  g.column_limits = scratch(stride, sizeof(float));
  g.gains = scratch(columns, sizeof(double));
  for (int32_t column = 0; column < columns; column++) {
    g.column_order[column] = column;
    check_interrupt();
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
