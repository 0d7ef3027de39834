#pragma once

#include <lua.h>

int open_editor(lua_State *L);
