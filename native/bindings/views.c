// Ops that rearrange elements without changing them.
#include "autodiff/ops.h"
#include "bindings/binding.h"

static int reshape(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  return push_tensor(L, op_reshape(t, check_shape(L, 2, t)));
}

static int expand(lua_State *L) {
  return push_tensor(L, op_expand(check_tensor(L, 1), check_shape(L, 2, NULL)));
}

// Keeps every step-th position of a dimension, if the argument is such a step.
static Tensor *with_step(lua_State *L, const char *name, int arg, Tensor *t, int dim) {
  if (lua_isnoneornil(L, arg)) return t;
  const lua_Integer step = lua_type(L, arg) == LUA_TNUMBER ? lua_tointeger(L, arg) : 0;
  if (step >= 1) return op_subsample(t, dim, step);
  warn_of_argument(L, name, arg);
  return t;
}

// (t, dim, first, last, step); last defaults to the end
static int slice(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  int dim = check_dim(L, 2, t, 0);
  Index first = check_position(L, 3, t, dim);
  Index last = lua_isnoneornil(L, 4) ? size_of(t, dim) - 1 : check_position(L, 4, t, dim);
  if (last < first) fail("bad_argument", "the last position comes before the first");
  return push_tensor(L, with_step(L, "slice", 5, op_slice(t, dim, first, last - first + 1), dim));
}

static int select_position(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  int dim = check_dim(L, 2, t, 0);
  return push_tensor(L, op_select(t, dim, check_position(L, 3, t, dim)));
}

static int unsqueeze(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  return push_tensor(L, op_unsqueeze(t, check_dim(L, 2, t, 1)));
}

// (t) swaps the last two dimensions
static int transpose(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  if (lua_gettop(L) == 1) {
    lua_pushinteger(L, -2);
    lua_pushinteger(L, -1);
  }
  return push_tensor(L, op_transpose(t, check_dim(L, 2, t, 0), check_dim(L, 3, t, 0)));
}

// (t, dim, size, step)
static int windows(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  int dim = check_dim(L, 2, t, 0);
  return push_tensor(L, with_step(L, "windows", 4, op_windows(t, dim, luaL_checkinteger(L, 3)), dim));
}

static int take(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  return push_tensor(L, op_take(t, check_dim(L, 2, t, 0), check_vector(L, 3)));
}

static int scatter(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  return push_tensor(L, op_scatter(t, check_dim(L, 2, t, 0), check_vector(L, 3), luaL_checkinteger(L, 4)));
}

static int concat(lua_State *L) {
  int count = 0;
  Tensor **parts = check_tensor_list(L, 1, &count);
  if (count == 0) fail("bad_argument", "needs at least one tensor");
  return push_tensor(L, op_concat(count, parts, check_dim(L, 2, parts[0], 0)));
}

void add_views(lua_State *L) {
  set_tensor_functions(L, (const TensorFunction[]){{"reshape", reshape, 2},
                                                   {"expand", expand, 2},
                                                   {"slice", slice, 5},
                                                   {"select", select_position, 3},
                                                   {"unsqueeze", unsqueeze, 2},
                                                   {"transpose", transpose, 3},
                                                   {"windows", windows, 4},
                                                   {"take", take, 3},
                                                   {"scatter", scatter, 4},
                                                   {"concat", concat, 2},
                                                   {NULL, NULL, 0}});
}
