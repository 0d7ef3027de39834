// Reading and writing a tensor's shape and values.
#include <math.h>
#include <stdlib.h>

#include "autodiff/cuts.h"
#include "autodiff/ops.h"
#include "bindings/binding.h"
#include "tensor/copy.h"

static int shape(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  lua_createtable(L, rank_of(t), 0);
  for (int d = 0; d < rank_of(t); d++) {
    lua_pushinteger(L, size_of(t, d));
    lua_rawseti(L, -2, d + 1);
  }
  return 1;
}

static int size(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  lua_pushinteger(L, lua_isnoneornil(L, 2) ? count_of(t) : size_of(t, check_dim(L, 2, t, 0)));
  return 1;
}

static int dtype(lua_State *L) {
  lua_pushstring(L, check_tensor(L, 1)->dtype == FLOAT32 ? "float32" : "float64");
  return 1;
}

static int item(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  if (count_of(t) != 1) fail("shape_mismatch", "needs one element, not shape %s", SHAPE_TEXT(t));
  lua_pushnumber(L, tensor_read(t, 0));
  return 1;
}

static Index element_at(lua_State *L, const Tensor *t, int positions) {
  if (positions != rank_of(t))
    fail("shape_mismatch", "shape %s needs %d positions, not %d", SHAPE_TEXT(t), rank_of(t), positions);
  Index offset = 0;
  for (int d = 0; d < positions; d++) offset += check_position(L, d + 2, t, d) * t->layout.strides[d];
  return offset;
}

static int get(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  if (note_cut(L, t, "number")) cuts_note_number_read();
  trace_refuse("takes a number out of a tensor");
  lua_pushnumber(L, tensor_read(t, element_at(L, t, lua_gettop(L) - 1)));
  return 1;
}

static int set(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  double value = luaL_checknumber(L, lua_gettop(L));
  Index offset = element_at(L, t, lua_gettop(L) - 2);
  tensor_begin_write(t);
  tensor_write(t, offset, value);
  note_number(L, -1, t);
  return 0;
}

int index_tensor(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  if (rank_of(t) == 0) fail("shape_mismatch", "a scalar has no rows; use item()");
  return rank_of(t) == 1 ? get(L) : push_tensor(L, op_select(t, 0, check_position(L, 2, t, 0)));
}

static int assign(lua_State *L) {
  Tensor *t = check_tensor(L, 1), *from = check_operand(L, 2, t);
  if (!t->storage->trainable && (note_cut(L, from, "assign") || cuts_reach(from))) cuts_mark(t);
  if (from->storage == t->storage) from = tensor_clone(from, from->dtype); // they may overlap
  tensor_begin_write(t);
  tensor_copy(t, from);
  return push_tensor(L, t);
}

static int freeze(lua_State *L) {
  check_tensor(L, 1)->storage->frozen = true;
  lua_settop(L, 1);
  return 1;
}

static void push_nested(lua_State *L, const Tensor *t, int dim, Index offset) { // NOLINT(misc-no-recursion)
  if (dim == rank_of(t)) {
    lua_pushnumber(L, tensor_read(t, offset));
    return;
  }
  lua_createtable(L, (int)size_of(t, dim), 0);
  for (Index i = 0; i < size_of(t, dim); i++) {
    push_nested(L, t, dim + 1, offset + i * t->layout.strides[dim]);
    lua_rawseti(L, -2, i + 1);
  }
}

static int totable(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  if (note_cut(L, t, "number")) cuts_note_number_read();
  push_nested(L, t, 0, 0);
  return 1;
}

static int bytes(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  lua_pushlstring(L, data_of(tensor_dense(t, t->dtype)), (size_t)count_of(t) * dtype_bytes(t->dtype));
  return 1;
}

static int nonzero(lua_State *L) {
  Tensor *t = check_vector(L, 1), *found = tensor_empty(FLOAT64, t->layout);
  Index count = 0;
  for (Index i = 0; i < size_of(t, 0); i++)
    if (tensor_read(t, i) != 0) tensor_write(found, count++, (double)(i + 1));
  return push_tensor(L, op_slice(found, 0, 0, count));
}

// Ascending, NaN last, ties in their first order.
static int compare_positions(const void *a, const void *b, void *values) {
  double first = *(const double *)a, second = *(const double *)b;
  double x = ((const double *)values)[(Index)first - 1], y = ((const double *)values)[(Index)second - 1];
  if (x < y || (isnan(y) && !isnan(x))) return -1;
  if (x > y || (isnan(x) && !isnan(y))) return 1;
  return (first > second) - (first < second);
}

// Along the last dimension.
static int argsort(lua_State *L) {
  Tensor *t = tensor_dense(check_tensor(L, 1), FLOAT64), *order = tensor_empty(FLOAT64, t->layout);
  if (rank_of(t) == 0) fail("shape_mismatch", "a scalar cannot be sorted");
  for (Index start = 0, n = size_of(t, -1); start < count_of(t); start += n) {
    check_interrupt();
    for (Index i = 0; i < n; i++) tensor_write(order, start + i, (double)(i + 1));
    qsort_r(data_at(order, start), (size_t)n, sizeof(double), compare_positions, data_at(t, start));
  }
  return push_tensor(L, order);
}

void add_accessors(lua_State *L) {
  set_tensor_functions(L, (const TensorFunction[]){{"shape", shape, 1},
                                                   {"size", size, 2},
                                                   {"dtype", dtype, 1},
                                                   {"item", item, 1},
                                                   {"get", get, VARIADIC},
                                                   {"set", set, VARIADIC},
                                                   {"assign", assign, 2},
                                                   {"freeze", freeze, 1},
                                                   {"totable", totable, 1},
                                                   {"bytes", bytes, 1},
                                                   {"nonzero", nonzero, 1},
                                                   {"argsort", argsort, 1},
                                                   {NULL, NULL, 0}});
}
