// The influa program: a Lua state that finds Influa's modules beside it and hands over to influa.cli.
#include <fcntl.h>
#include <lauxlib.h>
#include <limits.h>
#include <lualib.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "bindings/host/editor.h"
#include "bindings/problem.h"

static lua_State *running;

static void raise_interrupt(lua_State *L, lua_Debug *where) {
  (void)where;
  lua_sethook(L, NULL, 0, 0);
  push_problem(L, "interrupt", "interrupted", "interrupted");
  lua_error(L);
}

// Setting a hook is the one thing that Lua allows in a signal handler. Long loops in C look for it.
static void on_interrupt(int signal_number) {
  (void)signal_number;
  lua_sethook(running, raise_interrupt, LUA_MASKCOUNT, 1);
}

static void prepend_path(lua_State *L, const char *field, const char *folder, const char *patterns) {
  lua_getglobal(L, "package");
  luaL_gsub(L, patterns, "@", folder);
  lua_getfield(L, -2, field);
  lua_concat(L, 2);
  lua_setfield(L, -2, field);
  lua_pop(L, 1);
}

// The build folder is laid out like an installation: bin/influa, lib/lua/5.4 and share/lua/5.4.
static void find_modules(lua_State *L) {
  char prefix[PATH_MAX] = "";
  if (!realpath("/proc/self/exe", prefix)) luaL_error(L, "cannot find the program's own folder");
  for (int up = 0; up < 2 && strrchr(prefix, '/'); up++) *strrchr(prefix, '/') = '\0';
  prepend_path(L, "path", prefix, "@/share/lua/5.4/?.lua;@/share/lua/5.4/?/init.lua;");
  prepend_path(L, "cpath", prefix, "@/lib/lua/5.4/?.so;");
}

static int start(lua_State *L) {
  char **words = lua_touserdata(L, 1);
  luaL_openlibs(L);
  lua_gc(L, LUA_GCSTOP); // nothing that is loaded here is garbage
  find_modules(L);
  luaL_requiref(L, "influa.core.editor", open_editor, 0);
  lua_getglobal(L, "require");
  lua_pushliteral(L, "influa.cli");
  lua_call(L, 1, 1);
  lua_gc(L, LUA_GCRESTART);
  lua_gc(L, LUA_GCGEN, 0, 0);
  lua_newtable(L);
  for (int i = 1; words[i]; i++) {
    lua_pushstring(L, words[i]);
    lua_rawseti(L, -2, i);
  }
  lua_call(L, 1, 1);
  return 1;
}

// print and io.write do not raise an error when a disk is full, so the stream is asked at the very end.
// This also covers a script that calls os.exit.
static void check_output(int status, void *unused) {
  (void)unused;
  bool lost = fflush(stdout) != 0 || ferror(stdout);
  if (!lost || status != EXIT_SUCCESS) return;
  (void)fputs("influa: cannot write to standard output, so some of it is lost\n", stderr);
  (void)fflush(NULL);
  _exit(EXIT_FAILURE);
}

// When memory is limited, loading a library fails with a message that does not mention memory.
static void report_failure(const char *message) {
  struct rlimit limit;
  (void)fprintf(stderr, "influa: %s\n", message ? message : "cannot start");
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
  (void)fprintf(stderr, "influa: probably out of memory, which ulimit -v limits to %llu kB\n",
                (unsigned long long)limit.rlim_cur >> 10);
}

// A file or pipe would otherwise get the number of a closed standard stream, and with it the stream's text.
// Standard output is opened for reading, so that writing to it still fails.
static void fill_closed_streams(void) {
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
    if (fcntl(stream, F_GETFD) < 0) (void)open("/dev/null", stream == STDERR_FILENO ? O_WRONLY : O_RDONLY);
}

int main(int count, char **words) {
  (void)count;
  fill_closed_streams();
  lua_State *L = running = luaL_newstate();
  if (!L) {
    report_failure(NULL);
    return EXIT_FAILURE;
  }
  sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt}, NULL);
  (void)on_exit(check_output, NULL);
  lua_pushcfunction(L, start);
  lua_pushlightuserdata(L, words);
  int status = EXIT_FAILURE;
  if (lua_pcall(L, 1, 1, 0) == LUA_OK)
    status = (int)lua_tointeger(L, -1);
  else
    report_failure(lua_tostring(L, -1));
  (void)signal(SIGINT, SIG_DFL);
  lua_close(L);
  return status;
}
