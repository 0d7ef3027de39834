// The boundary between Lua and the core: errors, temporaries and the garbage collector.
#include <string.h>

#include "autodiff/tape.h"
#include "base/pool.h"
#include "bindings/binding.h"
#include "bindings/problem.h"

enum { FUNCTION = 1, NAME, VARIANT, ARITY }; // upvalues

static lua_State *caller;
static int variant_called;
static const char *failure_code; // of the fail() that is unwinding, if any

int current_variant(void) { return variant_called; }

static void raise_in_caller(const char *code, const char *message) {
  lua_pushstring(caller, message);
  failure_code = code;
  lua_error(caller);
}

// On Ctrl-C both our host and lua5.4 set a count hook, which raises an error as soon as any Lua runs.
static void let_hook_run(void) {
  if (!(lua_gethookmask(caller) & LUA_MASKCOUNT)) return;
  if (luaL_loadstring(caller, "return") != LUA_OK) lua_error(caller);
  lua_call(caller, 0, 0);
}

// The message handler of a call. An error from a hook is Ctrl-C.
static int note_interrupt(lua_State *L) {
  lua_Debug handler;
  if (lua_getstack(L, 0, &handler) && lua_getinfo(L, "n", &handler) && strcmp(handler.namewhat, "hook") == 0)
    push_problem(L, "interrupt", "interrupted", "interrupted");
  return 1;
}

// To Lua a tensor is one pointer, so its collector would let gigabytes pile up. It is run as tensor memory
// grows: often for young objects, which is cheap and keeps reused blocks in the cache, and now and then for
// all.
void collect_if_grown(lua_State *L, size_t young_growth) {
  const size_t full_growth = (size_t)48 << 20;
  static size_t since_young, since_full; // the least in use since each kind of collection
  static size_t most_after_full;
  static int kilobytes_after_full; // of Lua's own memory
  size_t used = pool_bytes_in_use();
  if (used < since_young) since_young = used;
  if (used < since_full) since_full = used;
  if (used - since_young < young_growth || lua_gc(L, LUA_GCISRUNNING) != 1) return;
  lua_gc(L, LUA_GCSTEP, 0); // in generational mode, which both our host and lua5.4 use, a young collection
  // Forced collections keep Lua from starting a full one, which alone frees its old objects. One is also due
  // before the process grows beyond what it has ever needed, the more so the quicker it is.
  const size_t peak_growth = ((size_t)4 << 20) + (size_t)kilobytes_after_full * 1024 / 16;
  if (pool_bytes_in_use() > since_full + since_full / 2 + full_growth ||
      pool_bytes_in_use() > most_after_full + peak_growth ||
      lua_gc(L, LUA_GCCOUNT) > kilobytes_after_full + kilobytes_after_full / 2) {
    lua_gc(L, LUA_GCCOLLECT);
    kilobytes_after_full = lua_gc(L, LUA_GCCOUNT);
    since_full = pool_bytes_in_use();
    if (since_full > most_after_full) most_after_full = since_full;
  }
  since_young = pool_bytes_in_use();
}

// The warning itself is given in Lua, by the function that influa/tensor/arity.lua registers.
void warn_of_argument(lua_State *L, const char *name, int arg) {
  if (lua_getfield(L, LUA_REGISTRYINDEX, "influa.warn_of_argument") != LUA_TFUNCTION) {
    lua_pop(L, 1);
    return;
  }
  lua_pushstring(L, name);
  lua_pushinteger(L, arg);
  lua_call(L, 2, 0);
}

// Warns of the first argument that is beyond the running function's arity and is not nil.
static void check_arity(lua_State *L) {
  const int count = lua_gettop(L);
  for (int arg = (int)lua_tointeger(L, lua_upvalueindex(ARITY)) + 1; arg <= count; arg++) {
    if (lua_isnil(L, arg)) continue;
    warn_of_argument(L, lua_tostring(L, lua_upvalueindex(NAME)), arg);
    return;
  }
}

static const char *code_of_failure(int status) {
  const char *code = failure_code ? failure_code : "bad_argument"; // Lua's own checks of arguments give none
  failure_code = NULL;
  return status == LUA_ERRMEM ? "out_of_memory" : code;
}

static int call_guarded(lua_State *L) {
  check_arity(L);
  collect_if_grown(L, (size_t)4 << 20);
  lua_State *outer = caller; // a finalizer may call in while another call is under way
  int outer_variant = variant_called;
  size_t mark = temporaries_mark();
  bool recording = tape_recording();
  caller = L;
  variant_called = (int)lua_tointeger(L, lua_upvalueindex(VARIANT));
  lua_pushcfunction(L, note_interrupt);
  lua_pushvalue(L, lua_upvalueindex(FUNCTION));
  lua_rotate(L, 1, 2);
  int status = lua_pcall(L, lua_gettop(L) - 2, LUA_MULTRET, 1);
  temporaries_release(mark);
  caller = outer;
  variant_called = outer_variant;
  if (status == LUA_OK) return lua_gettop(L) - 1;
  tape_set_recording(recording);
  const char *code = code_of_failure(status);
  if (lua_type(L, -1) == LUA_TSTRING) {
    const char *message = luaL_gsub(L, lua_tostring(L, -1), " to '?'", "");
    push_problem(L, "input", code,
                 lua_pushfstring(L, "%s: %s", lua_tostring(L, lua_upvalueindex(NAME)), message));
  }
  return lua_error(L);
}

// For a function that cannot fail and makes no tensor, which is called too often to be guarded.
static int call_directly(lua_State *L) {
  check_arity(L);
  return lua_tocfunction(L, lua_upvalueindex(FUNCTION))(L);
}

static void set_closure(lua_State *L, lua_CFunction entry, TensorFunction function, int variant) {
  set_host(raise_in_caller, let_hook_run);
  lua_pushcfunction(L, function.body);
  lua_pushstring(L, function.name + (function.name[0] == '_' ? 2 : 0)); // __index reports as index
  lua_pushinteger(L, variant);
  lua_pushinteger(L, function.arity);
  lua_pushcclosure(L, entry, ARITY);
  lua_setfield(L, -2, function.name);
}

void set_tensor_function(lua_State *L, const char *name, lua_CFunction body, int arity, int variant) {
  set_closure(L, call_guarded, (TensorFunction){name, body, arity}, variant);
}

void set_tensor_functions(lua_State *L, const TensorFunction *functions) {
  for (; functions->name; functions++) set_closure(L, call_guarded, *functions, 0);
}

void set_predicate(lua_State *L, const char *name, lua_CFunction body) {
  set_closure(L, call_directly, (TensorFunction){name, body, 1}, 0);
}

void set_variant(lua_State *L, const char *name, lua_CFunction function, int variant) {
  set_tensor_function(L, name, function, VARIADIC, variant);
}

void set_functions(lua_State *L, const luaL_Reg *functions) {
  for (; functions->name; functions++) set_variant(L, functions->name, functions->func, 0);
}

static int call_lua_function(lua_State *L) {
  check_arity(L);
  lua_pushvalue(L, lua_upvalueindex(FUNCTION));
  lua_insert(L, 1);
  lua_call(L, lua_gettop(L) - 1, LUA_MULTRET);
  return lua_gettop(L);
}

// (function, name, arity). Counting arguments in Lua would cost as much as a small op.
int with_arity(lua_State *L) {
  luaL_checktype(L, FUNCTION, LUA_TFUNCTION);
  const lua_Integer arity = luaL_checkinteger(L, 3);
  lua_settop(L, NAME);
  lua_pushinteger(L, 0); // no variant
  lua_pushinteger(L, arity);
  lua_pushcclosure(L, call_lua_function, ARITY);
  return 1;
}

int arity_of(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  return lua_getupvalue(L, 1, ARITY) != NULL;
}
