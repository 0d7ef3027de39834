// influa.core.editor: line editing by libedit. It lives in the host because stock Lua links readline,
// whose symbols clash with libedit's.
#include "bindings/host/editor.h"

#include <editline/readline.h>

#include <lauxlib.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

enum { HISTORY_LINES = 1000 };

static lua_State *completing; // its stack holds read_line's arguments

// Calls complete(line up to the cursor, word), which gives the common prefix and then the candidates.
static char **complete(const char *word, int start, int end) {
  (void)start;
  lua_State *L = completing;
  char **matches = NULL;
  rl_attempted_completion_over = 1;
  rl_completion_append_character = '\0';
  lua_pushvalue(L, 2);
  lua_pushlstring(L, rl_line_buffer, (size_t)end);
  lua_pushstring(L, word);
  if (lua_pcall(L, 2, 1, 0) == LUA_OK && lua_istable(L, -1)) {
    lua_Unsigned count = lua_rawlen(L, -1);
    matches = calloc(count + 2, sizeof *matches);
    for (lua_Unsigned i = 0; matches && i < count; i++) {
      lua_rawgeti(L, -1, (lua_Integer)i + 1);
      matches[i] = strdup(lua_isstring(L, -1) ? lua_tostring(L, -1) : "");
      lua_pop(L, 1);
    }
  }
  lua_pop(L, 1);
  return matches;
}

// (prompt, complete) gives a line, or nil at the end of input. So does Ctrl-C, whose hook then raises it.
static int read_line(lua_State *L) {
  const char *prompt = luaL_checkstring(L, 1);
  luaL_checktype(L, 2, LUA_TFUNCTION);
  completing = L;
  char *line = readline(prompt);
  if (line && *line) add_history(line);
  lua_pushstring(L, line);
  free(line);
  return 1;
}

// (history path)
static int start(lua_State *L) {
  static char separators[] = " \t\n\"'`@$><=;|&{}()[],+*#^%";
  (void)setlocale(LC_CTYPE, ""); // for typing accents; numbers keep their decimal point
  rl_basic_word_break_characters = rl_completer_word_break_characters = separators;
  rl_attempted_completion_function = complete;
  using_history();
  stifle_history(HISTORY_LINES);
  read_history(luaL_checkstring(L, 1));
  return 0;
}

static int save_history(lua_State *L) {
  write_history(luaL_checkstring(L, 1));
  return 0;
}

int open_editor(lua_State *L) {
  const luaL_Reg functions[] = {
      {"start", start}, {"read_line", read_line}, {"save_history", save_history}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
