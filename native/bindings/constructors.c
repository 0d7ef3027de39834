// Ways to make a tensor: from Lua values, from bytes, filled or random.
#include <math.h>
#include <string.h>

#include "bindings/binding.h"
#include "graph/trace.h"
#include "tensor/copy.h"
#include "tensor/random.h"

static int new_tensor(lua_State *L) { return push_tensor(L, tensor_from_lua(L, 1, check_dtype(L, 2))); }

static int full(lua_State *L) {
  Tensor *t = tensor_empty(check_dtype(L, 3), check_shape(L, 1, NULL));
  tensor_copy(t, tensor_scalar(t->dtype, luaL_checknumber(L, 2)));
  note_number(L, 2, t);
  return push_tensor(L, t);
}

static Tensor *arithmetic_sequence(double first, double step, Index count) {
  Tensor *t = tensor_empty(FLOAT64, SHAPE(count));
  for (Index i = 0; i < count; i++) tensor_write(t, i, first + step * (double)i);
  return t;
}

// (first, last, step). Without a step, the ends must be whole numbers.
static int range(lua_State *L) {
  const double tolerance =
      1e-9; // of a step, so that rounding does not lose the last value of 0 to 0.3 by 0.1
  double step = lua_type(L, 3) == LUA_TNUMBER ? lua_tonumber(L, 3) : 0;
  const bool has_step = step != 0 && isfinite(step);
  const double first = has_step ? luaL_checknumber(L, 1) : (double)luaL_checkinteger(L, 1);
  const double last = has_step ? luaL_checknumber(L, 2) : (double)luaL_checkinteger(L, 2);
  if (!isfinite(first) || !isfinite(last)) fail("bad_argument", "the first and last values must be finite");
  if (!has_step && !lua_isnoneornil(L, 3)) warn_of_argument(L, "range", 3);
  if (!has_step) step = 1;
  const double count = floor((last - first) / step + tolerance) + 1;
  if (count > MAX_ELEMENTS) fail("over_limit", "a tensor holds at most %d elements", MAX_ELEMENTS);
  return push_tensor(L, arithmetic_sequence(first, step, count > 0 ? (Index)count : 0));
}

static int from_bytes(lua_State *L) {
  size_t length = 0;
  const char *bytes = luaL_checklstring(L, 1, &length);
  Layout shape = check_shape(L, 2, NULL);
  DType dtype = check_dtype(L, 3);
  if (length != (size_t)layout_count(&shape) * dtype_bytes(dtype))
    fail("shape_mismatch", "%zu bytes do not fill shape %s", length, layout_text(&shape).text);
  Tensor *t = tensor_empty(dtype, shape);
  memcpy(data_of(t), bytes, length);
  return push_tensor(L, t);
}

static int draw(lua_State *L, CallKind kind, double (*distribution)(Random *)) {
  Tensor *t = random_tensor(check_dtype(L, 2), check_shape(L, 1, NULL), distribution);
  trace_call(t, (Call){.kind = kind}, 0, NULL);
  return push_tensor(L, t);
}

static int uniform(lua_State *L) { return draw(L, CALL_UNIFORM, random_uniform); }
static int normal(lua_State *L) { return draw(L, CALL_NORMAL, random_normal); }

// Fisher-Yates
static int permutation(lua_State *L) {
  Tensor *t = arithmetic_sequence(1, 1, luaL_checkinteger(L, 1));
  double *order = data_of(t);
  for (Index i = count_of(t) - 1; i > 0; i--) {
    Index j = random_below(random_current(), i + 1);
    double moved = order[i];
    order[i] = order[j];
    order[j] = moved;
  }
  return push_tensor(L, t);
}

// Returns the stream's previous state, which as a seed resumes it.
static int seed(lua_State *L) {
  Random next = (Random)luaL_checkinteger(L, 1);
  lua_pushinteger(L, (lua_Integer)*random_current());
  *random_current() = next;
  return 1;
}

void add_constructors(lua_State *L) {
  set_tensor_functions(L, (const TensorFunction[]){{"new", new_tensor, 2},
                                                   {"full", full, 3},
                                                   {"range", range, 3},
                                                   {"from_bytes", from_bytes, 3},
                                                   {"uniform", uniform, 2},
                                                   {"normal", normal, 2},
                                                   {"permutation", permutation, 1},
                                                   {"seed", seed, 1},
                                                   {NULL, NULL, 0}});
}
