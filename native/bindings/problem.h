// Errors as values, of the class that influa/base/errors.lua registers.
#pragma once

#include <lauxlib.h>
#include <lua.h>

// Pushes just the message if that module has not been loaded.
static inline void push_problem(lua_State *L, const char *kind, const char *code, const char *message) {
  if (luaL_getmetatable(L, "influa.Problem") != LUA_TTABLE) {
    lua_pushstring(L, message);
    return;
  }
  lua_createtable(L, 0, 3);
  lua_pushstring(L, kind);
  lua_setfield(L, -2, "kind");
  lua_pushstring(L, code);
  lua_setfield(L, -2, "code");
  lua_pushstring(L, message);
  lua_setfield(L, -2, "message");
  lua_insert(L, -2);
  lua_setmetatable(L, -2);
}

// For the modules that are libraries of their own, and so have no fail().
static inline int raise_problem(lua_State *L, const char *code, const char *message) {
  push_problem(L, "input", code, message);
  return lua_error(L);
}
