#include "stats/forest.h"

// A child comes after its parent, so even a forest from a damaged file cannot loop or leave its memory.
static Index next_node(const Tensor *nodes, Index at, const double *x, Index columns) {
  const double *node = data_at(nodes, at * FOREST_FIELDS);
  if (node[NODE_LEFT] == 0) return at;
  if (!(node[NODE_LEFT] >= (double)(at + 1) && node[NODE_LEFT] + 2 <= (double)size_of(nodes, 0) &&
        node[NODE_COLUMN] >= 0 && node[NODE_COLUMN] < (double)columns))
    fail("damaged_file", "the forest is damaged, or was grown on other columns");
  return (Index)node[NODE_LEFT] + (x[(Index)node[NODE_COLUMN]] > node[NODE_THRESHOLD]);
}

Tensor *forest_predict(const Tensor *nodes, Index trees, const Tensor *x, const Tensor *depths) {
  const Index count = size_of(depths, 0), columns = size_of(x, 1);
  Tensor *means = tensor_zeros(FLOAT64, SHAPE(size_of(x, 0), count));
  for (Index tree = 0; tree < trees; tree++) {
    check_interrupt();
    for (Index row = 0; row < size_of(x, 0); row++) {
      double *out = data_at(means, row * count);
      for (Index k = 0, at = tree, before = -1, depth = 0; k < count; k++) {
        for (; (double)depth < tensor_read(depths, k) && at != before; depth++) {
          before = at;
          at = next_node(nodes, at, data_at(x, row * columns), columns);
        }
        out[k] += tensor_read(nodes, at * FOREST_FIELDS + NODE_VALUE) / (double)trees;
      }
    }
  }
  return means;
}
