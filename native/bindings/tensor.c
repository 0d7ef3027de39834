// influa.core.tensor: the tensor functions that are written in C, and the tensors' metatable.
#include "base/blas.h"
#include "bindings/binding.h"
#include "kernels/kernels.h"

static int collect(lua_State *L) {
  Tensor **box = luaL_checkudata(L, 1, TENSOR_TYPE);
  tensor_release(*box);
  *box = NULL;
  return 0;
}

// t.name is a method and t[i] a row. Upvalues: the methods, and the guarded index_tensor.
static int lookup(lua_State *L) {
  if (lua_type(L, 2) == LUA_TSTRING) {
    lua_rawget(L, lua_upvalueindex(1));
    return 1;
  }
  lua_pushvalue(L, lua_upvalueindex(2));
  lua_insert(L, 1);
  lua_call(L, 2, 1);
  return 1;
}

static int is_tensor(lua_State *L) {
  lua_pushboolean(L, test_tensor(L, 1) != NULL);
  return 1;
}

// (methods) makes this table the one in which t.name is looked up.
static int set_methods(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  luaL_getmetatable(L, TENSOR_TYPE);
  lua_getfield(L, -1, "__index");
  lua_pushvalue(L, 1);
  lua_setupvalue(L, -2, 1);
  return 0;
}

static void make_metatable(lua_State *L) {
  static const char *const operators[][2] = {
      {"__add", "add"}, {"__sub", "sub"}, {"__mul", "mul"}, {"__div", "div"}, {"__pow", "pow"}};
  int methods = lua_gettop(L);
  luaL_newmetatable(L, TENSOR_TYPE);
  register_tensor_metatable(L);
  for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
    lua_getfield(L, methods, operators[i][1]);
    lua_setfield(L, -2, operators[i][0]);
  }
  add_negation(L);
  lua_pushcfunction(L, collect);
  lua_setfield(L, -2, "__gc");
  set_variant(L, "__index", index_tensor, 0);
  lua_pushvalue(L, methods);
  lua_getfield(L, -2, "__index");
  lua_pushcclosure(L, lookup, 2);
  lua_setfield(L, -2, "__index");
  lua_pop(L, 1);
}

int luaopen_influa_core_tensor(lua_State *L) {
  openblas_set_num_threads(1); // cores go to independent fits, and results must not depend on their number
  isa_choose(NULL);
  lua_newtable(L);
  add_constructors(L);
  add_accessors(L);
  add_math(L);
  add_views(L);
  add_sampling(L);
  add_autodiff(L);
  set_predicate(L, "is_tensor", is_tensor);
  set_functions(
      L, (const luaL_Reg[]){
             {"arity", arity_of}, {"with_arity", with_arity}, {"set_methods", set_methods}, {NULL, NULL}});
  make_metatable(L);
  return 1;
}
