// The lasso and forest functions of influa.core.stats.
#include <math.h>

#include "bindings/binding.h"
#include "stats/forest.h"
#include "stats/lasso.h"
#include "tensor/copy.h"

enum { MAX_TREES = 100000, DEEPEST = 1000 };

// Dense float64, without history.
static Tensor *detached(Tensor *t) {
  Tensor *dense = tensor_dense(t, FLOAT64);
  return tensor_view(dense, dense->layout);
}

static Tensor *check_matrix(lua_State *L, int arg) {
  Tensor *t = check_tensor(L, arg);
  if (rank_of(t) != 2)
    fail("shape_mismatch", "argument %d must be a matrix, not shape %s", arg, SHAPE_TEXT(t));
  return detached(t);
}

static void check_examples(const Tensor *x, const Tensor *y) {
  if (size_of(x, 0) != size_of(y, 0) || count_of(x) == 0)
    fail("shape_mismatch", "x of shape %s does not fit y of shape %s", SHAPE_TEXT(x), SHAPE_TEXT(y));
  const Kernels *kernels = kernels_for(FLOAT64);
  if (!isfinite(kernels->sum_squares(count_of(x), data_of(x)) +
                kernels->sum_squares(count_of(y), data_of(y))))
    fail("missing_values", "x and y must hold finite numbers");
}

static Index count_field(lua_State *L, int arg, const char *name, double most) {
  double value = number_field(L, arg, name);
  if (value < 1) fail("bad_argument", "'%s' must be at least 1", name);
  return (Index)fmin(value, most);
}

// (x, y, penalties, { tolerance, max_sweeps }, start)
static int lasso(lua_State *L) {
  Tensor *x = check_matrix(L, 1), *y = detached(check_vector(L, 2)), *penalties = check_vector(L, 3);
  Tensor *start = lua_isnoneornil(L, 5) ? NULL : detached(check_vector(L, 5));
  check_examples(x, y);
  if (start && size_of(start, 0) != size_of(x, 1))
    fail("shape_mismatch", "a start of shape %s does not fit x of shape %s", SHAPE_TEXT(start),
         SHAPE_TEXT(x));
  LassoSettings settings = {number_field(L, 4, "tolerance"), count_field(L, 4, "max_sweeps", 1e9)};
  return push_tensor(L, lasso_path(x, y, penalties, start, settings));
}

// (x, y, { trees, depth, min_leaf, columns_tried }) gives the nodes and the importances.
static int grow_forest(lua_State *L) {
  Tensor *x = check_matrix(L, 1), *y = check_vector(L, 2),
         *importances = tensor_zeros(FLOAT64, SHAPE(size_of(x, 1)));
  check_examples(x, y);
  if (number_field(L, 3, "trees") > MAX_TREES) fail("over_limit", "a forest has at most %d trees", MAX_TREES);
  if (size_of(x, 0) > 1 << 24)
    fail("over_limit", "a forest takes at most %d rows", 1 << 24); // ranks pass through float32
  ForestSettings settings = {count_field(L, 3, "trees", MAX_TREES), count_field(L, 3, "depth", DEEPEST),
                             count_field(L, 3, "min_leaf", MAX_ELEMENTS),
                             count_field(L, 3, "columns_tried", MAX_ELEMENTS)};
  push_tensor(L, tensor_clone(forest_fit(x, y, settings, importances), FLOAT64));
  return 1 + push_tensor(L, importances);
}

// (nodes, trees, x, depths)
static int apply_forest(lua_State *L) {
  Tensor *nodes = check_matrix(L, 1);
  Index trees = luaL_checkinteger(L, 2);
  if (size_of(nodes, 1) != FOREST_FIELDS || trees < 1 || trees > size_of(nodes, 0))
    fail("damaged_file", "the forest is damaged");
  return push_tensor(L, forest_predict(nodes, trees, check_matrix(L, 3), check_vector(L, 4)));
}

// (scores, count) gives the positions of the largest, largest first, without sorting the rest. NaN is passed
// over.
static int largest(lua_State *L) {
  Tensor *scores = check_vector(L, 1);
  Index wanted = luaL_checkinteger(L, 2), found = 0;
  Tensor *positions = tensor_empty(FLOAT64, SHAPE(wanted < size_of(scores, 0) ? wanted : size_of(scores, 0)));
  const double *score = data_of(scores);
  double *best = data_of(positions);
  for (Index i = 0, room = size_of(positions, 0); i < size_of(scores, 0); i++) {
    if (isnan(score[i])) continue;
    Index at = found;
    for (; at > 0 && score[(Index)best[at - 1] - 1] < score[i]; at--)
      if (at < room) best[at] = best[at - 1];
    if (at < room) best[at] = (double)(i + 1);
    found += found < room;
  }
  return push_tensor(L, tensor_view(positions, SHAPE(found)));
}

void add_regression(lua_State *L) {
  set_functions(L, (const luaL_Reg[]){{"lasso", lasso},
                                      {"grow_forest", grow_forest},
                                      {"apply_forest", apply_forest},
                                      {"largest", largest},
                                      {NULL, NULL}});
}
