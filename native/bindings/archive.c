// influa.core.archive: zip and XML, which between them make a workbook.
#include "system/archive.h"

#include <string.h>

#include "bindings/binding.h"
#include "system/xml.h"

static void add_name(void *buffer, const char *name, size_t length) {
  luaL_addlstring(buffer, name, length + 1);
}

// (archive) gives the members' names, each ending in a zero byte.
static int names(lua_State *L) {
  size_t length = 0;
  const char *archive = luaL_checklstring(L, 1, &length);
  luaL_Buffer buffer;
  luaL_buffinit(L, &buffer);
  zip_names(archive, length, add_name, &buffer);
  luaL_pushresult(&buffer);
  return 1;
}

// (archive, member, most bytes, count) gives the member, or with a count no more than its first bytes.
static int extract(lua_State *L) {
  size_t length = 0;
  const char *archive = luaL_checklstring(L, 1, &length), *member = luaL_checkstring(L, 2);
  size_t size = zip_size(archive, length, member), most = (size_t)luaL_checkinteger(L, 3);
  if (size > most) fail("over_limit", "'%s' unpacks to more than the limit of %zu MB", member, most >> 20);
  if (size / 2000 > length)
    fail("damaged_file", "'%s' is damaged", member); // deflate shrinks 1,032 times at most
  size_t count = (size_t)luaL_optinteger(L, 4, (lua_Integer)size);
  if (count > size) count = size;
  luaL_Buffer buffer;
  zip_extract(archive, length, member, luaL_buffinitsize(L, &buffer, count), count, count == size);
  luaL_pushresultsize(&buffer, count);
  return 1;
}

enum { ON_OPEN = 2, ON_TEXT, ON_CLOSE }; // where the handlers are on the stack

// Each leaves its error on the stack if the handler raises one.
static bool on_open(void *state, const char *name, const char **attributes) {
  lua_State *L = state;
  lua_pushvalue(L, ON_OPEN);
  lua_pushstring(L, name);
  lua_newtable(L);
  for (; *attributes; attributes += 2) {
    lua_pushstring(L, attributes[1]);
    lua_setfield(L, -2, xml_local_name(attributes[0]));
  }
  return lua_pcall(L, 2, 0, 0) == LUA_OK;
}

static bool call_with(lua_State *L, int handler, const char *text, size_t length) {
  lua_pushvalue(L, handler);
  lua_pushlstring(L, text, length);
  return lua_pcall(L, 1, 0, 0) == LUA_OK;
}

static bool on_text(void *state, const char *text, size_t length) {
  return call_with(state, ON_TEXT, text, length);
}
static bool on_close(void *state, const char *name) { return call_with(state, ON_CLOSE, name, strlen(name)); }

// (text, open(name, attributes), text(text), close(name))
static int xml(lua_State *L) {
  size_t length = 0;
  const char *text = luaL_checklstring(L, 1, &length);
  for (int arg = ON_OPEN; arg <= ON_CLOSE; arg++) luaL_checktype(L, arg, LUA_TFUNCTION);
  return xml_parse(text, length, &(XmlHandlers){on_open, on_text, on_close, L}) ? 0 : lua_error(L);
}

int luaopen_influa_core_archive(lua_State *L) {
  lua_newtable(L);
  set_functions(L, (const luaL_Reg[]){{"names", names}, {"extract", extract}, {"xml", xml}, {NULL, NULL}});
  return 1;
}
