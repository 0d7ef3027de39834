// Checks Lua's arguments and turns them into the core's types.
#include <inttypes.h>
#include <math.h>

#include "autodiff/cuts.h"
#include "autodiff/ops.h"
#include "bindings/binding.h"

// Every op looks the metatable up, and this address is a quicker key to the registry than the type's name.
static const char METATABLE_KEY;

void register_tensor_metatable(lua_State *L) {
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &METATABLE_KEY);
}

int push_tensor(lua_State *L, Tensor *t) {
  Tensor **box = lua_newuserdatauv(L, sizeof(Tensor *), 0);
  *box = tensor_retain(t);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &METATABLE_KEY);
  lua_setmetatable(L, -2);
  return 1;
}

Tensor *test_tensor(lua_State *L, int arg) {
  Tensor **box = lua_touserdata(L, arg);
  if (!box || !lua_getmetatable(L, arg)) return NULL;
  lua_rawgetp(L, LUA_REGISTRYINDEX, &METATABLE_KEY);
  const bool is_tensor = lua_rawequal(L, -1, -2);
  lua_pop(L, 2);
  return is_tensor ? *box : NULL;
}

Tensor *check_tensor(lua_State *L, int arg) {
  Tensor *t = test_tensor(L, arg);
  if (!t) fail("bad_argument", "argument %d must be a tensor, not %s", arg, luaL_typename(L, arg));
  return t;
}

Tensor *optional_tensor(lua_State *L, int arg) {
  return lua_isnoneornil(L, arg) ? NULL : check_tensor(L, arg);
}

Tensor **check_tensor_list(lua_State *L, int arg, int *count) {
  luaL_checktype(L, arg, LUA_TTABLE);
  Tensor *memory = tensor_empty(FLOAT64, SHAPE((Index)lua_rawlen(L, arg)));
  Tensor **list = data_of(memory);
  *count = (int)count_of(memory);
  for (int i = 0; i < *count; i++) {
    lua_rawgeti(L, arg, i + 1);
    list[i] = test_tensor(L, -1);
    if (!list[i])
      fail("bad_argument", "item %d of argument %d must be a tensor, not %s", i + 1, arg,
           luaL_typename(L, -1));
    lua_pop(L, 1);
  }
  return list;
}

// An element is read as a float, and arithmetic keeps it one, so an integer cannot have come from it.
void note_number(lua_State *L, int arg, Tensor *holder) {
  if (!lua_isinteger(L, arg)) cuts_note_number_entered(holder);
}

Tensor *check_operand(lua_State *L, int arg, const Tensor *other) {
  if (lua_type(L, arg) == LUA_TNUMBER) {
    Tensor *scalar = tensor_scalar(other ? other->dtype : FLOAT64, lua_tonumber(L, arg));
    note_number(L, arg, scalar);
    trace_literal(scalar);
    return scalar;
  }
  if (!test_tensor(L, arg))
    fail("bad_argument", "argument %d must be a tensor or a number, not %s", arg, luaL_typename(L, arg));
  return test_tensor(L, arg);
}

// Pops the value on top of the stack into t, from *position on.
static void read_nested(lua_State *L, Tensor *t, int dim, Index *position) { // NOLINT(misc-no-recursion)
  if (dim == rank_of(t)) {
    if (lua_type(L, -1) != LUA_TNUMBER)
      fail("bad_argument", "element %" PRId64 " must be a number, not %s", *position + 1,
           luaL_typename(L, -1));
    tensor_write(t, (*position)++, lua_tonumber(L, -1));
    note_number(L, -1, t);
  } else {
    if (!lua_istable(L, -1) || (Index)lua_rawlen(L, -1) != size_of(t, dim))
      fail("shape_mismatch", "the lists are ragged: the first ones have shape %s", SHAPE_TEXT(t));
    for (Index i = 1; i <= size_of(t, dim); i++) {
      lua_rawgeti(L, -1, i);
      read_nested(L, t, dim + 1, position);
    }
  }
  lua_pop(L, 1);
}

Tensor *tensor_from_lua(lua_State *L, int arg, DType dtype) {
  Index shape[MAX_RANK] = {0}, position = 0;
  int rank = 0;
  for (lua_pushvalue(L, arg); lua_istable(L, -1); lua_rawgeti(L, -1, 1)) {
    if (rank == MAX_RANK) fail("over_limit", "a tensor has at most %d dimensions", MAX_RANK);
    shape[rank++] = (Index)lua_rawlen(L, -1);
  }
  lua_pop(L, rank + 1);
  Tensor *t = tensor_empty(dtype, layout_dense(rank, shape));
  lua_pushvalue(L, arg);
  read_nested(L, t, 0, &position);
  return t;
}

Tensor *check_vector(lua_State *L, int arg) {
  Tensor *t = lua_istable(L, arg) ? tensor_from_lua(L, arg, FLOAT64) : check_tensor(L, arg);
  if (rank_of(t) != 1)
    fail("shape_mismatch", "argument %d must be a vector, not shape %s", arg, SHAPE_TEXT(t));
  return op_dense(t, FLOAT64);
}

DType check_dtype(lua_State *L, int arg) {
  return (DType)luaL_checkoption(L, arg, "float64", (const char *[]){"float32", "float64", NULL});
}

Layout check_shape(lua_State *L, int arg, const Tensor *reshaped) {
  if (!lua_istable(L, arg))
    fail("bad_argument", "argument %d must be a shape such as {2, 3}, not %s", arg, luaL_typename(L, arg));
  if (lua_rawlen(L, arg) > MAX_RANK) fail("over_limit", "a tensor has at most %d dimensions", MAX_RANK);
  int rank = (int)lua_rawlen(L, arg), open = -1;
  Index shape[MAX_RANK] = {0};
  for (int d = 0; d < rank; d++) {
    int whole = 0;
    lua_rawgeti(L, arg, d + 1);
    shape[d] = lua_tointegerx(L, -1, &whole);
    lua_pop(L, 1);
    if (!whole) fail("bad_argument", "size %d of the shape must be a whole number", d + 1);
    if (shape[d] == -1 && reshaped && open < 0) shape[open = d] = 1;
  }
  Layout layout = layout_dense(rank, shape);
  if (open < 0) return layout;
  shape[open] = layout_count(&layout) ? count_of(reshaped) / layout_count(&layout) : 0;
  return layout_dense(rank, shape);
}

int check_dim(lua_State *L, int arg, const Tensor *t, int extra_dims) {
  lua_Integer dim = luaL_checkinteger(L, arg), rank = rank_of(t) + extra_dims;
  if (dim == 0 || dim > rank || dim < -rank)
    fail("out_of_range", "shape %s has no dimension %lld", SHAPE_TEXT(t), dim);
  return (int)(dim > 0 ? dim - 1 : rank + dim);
}

Index check_position(lua_State *L, int arg, const Tensor *t, int dim) {
  lua_Integer position = luaL_checkinteger(L, arg), size = size_of(t, dim);
  if (position == 0 || position > size || position < -size)
    fail("out_of_range", "position %lld is outside dimension %d of shape %s", position, dim + 1,
         SHAPE_TEXT(t));
  return position > 0 ? position - 1 : size + position;
}

double optional_field(lua_State *L, int arg, const char *name, double absent) {
  luaL_checktype(L, arg, LUA_TTABLE);
  int type = lua_getfield(L, arg, name);
  if (type != LUA_TNUMBER && type != LUA_TNIL) fail("bad_argument", "'%s' must be a number", name);
  double value = type == LUA_TNIL ? absent : lua_tonumber(L, -1);
  lua_pop(L, 1);
  return value;
}

double number_field(lua_State *L, int arg, const char *name) {
  double value = optional_field(L, arg, name, NAN);
  if (!isfinite(value)) fail("bad_argument", "'%s' must be a finite number", name);
  return value;
}
