// influa.core.process: workers and other programs.
#include "system/process.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "bindings/binding.h"

enum { MAX_WATCHED = 1024, MAX_ARGUMENTS = 64 };

static FILE *check_file(lua_State *L, int arg) {
  luaL_Stream *stream = luaL_checkudata(L, arg, LUA_FILEHANDLE);
  if (!stream->closef) fail("the file is closed");
  return stream->f;
}

static int close_pipe(lua_State *L) {
  luaL_Stream *stream = luaL_checkudata(L, 1, LUA_FILEHANDLE);
  sighandler_t handler = signal(SIGPIPE, SIG_IGN);
  bool closed = fclose(stream->f) == 0;
  (void)signal(SIGPIPE, handler);
  return luaL_fileresult(L, closed, NULL);
}

static luaL_Stream *new_stream(lua_State *L) {
  luaL_Stream *stream = lua_newuserdatauv(L, sizeof *stream, 0);
  stream->closef = NULL;
  luaL_setmetatable(L, LUA_FILEHANDLE);
  return stream;
}

// Gives a file to read from the other side, one to write to it, and the child's number (0 in the child).
static int fork_process(lua_State *L) {
  luaL_Stream *from = new_stream(L), *to = new_stream(L);
  lua_pushinteger(L, fork_worker(&from->f, &to->f));
  from->closef = to->closef = close_pipe;
  return 3;
}

// (file, bytes) writes and flushes. A reader that has died gives false rather than a fatal signal.
static int send_bytes(lua_State *L) {
  size_t length = 0;
  FILE *file = check_file(L, 1);
  const char *bytes = luaL_checklstring(L, 2, &length);
  sighandler_t handler = signal(SIGPIPE, SIG_IGN);
  bool sent = fwrite(bytes, 1, length, file) == length && fflush(file) == 0;
  (void)signal(SIGPIPE, handler);
  lua_pushboolean(L, sent);
  return 1;
}

// (files, seconds) gives the position of a file that can be read or has ended, or nil.
static int first_ready(lua_State *L) {
  struct pollfd watched[MAX_WATCHED];
  luaL_checktype(L, 1, LUA_TTABLE);
  int milliseconds = (int)(1000 * luaL_checknumber(L, 2));
  lua_Unsigned count = lua_rawlen(L, 1);
  if (count > MAX_WATCHED) fail("cannot watch more than %d files", MAX_WATCHED);
  for (lua_Unsigned i = 0; i < count; i++) {
    lua_rawgeti(L, 1, (lua_Integer)i + 1);
    watched[i] = (struct pollfd){.fd = fileno(check_file(L, -1)), .events = POLLIN};
    lua_pop(L, 1);
  }
  lua_pushnil(L);
  if (poll(watched, count, milliseconds) <= 0) return 1;
  lua_Unsigned first = 0;
  while (first + 1 < count && !watched[first].revents) first++;
  lua_pushinteger(L, (lua_Integer)first + 1);
  return 1;
}

// Kills a child, and gives its exit status or minus the signal that had ended it.
static int stop(lua_State *L) {
  int process = (int)luaL_checkinteger(L, 1);
  if (process <= 0) fail("%d is not a child process", process);
  kill(process, SIGKILL);
  lua_pushinteger(L, await_process(process));
  return 1;
}

// Ends a worker without running the parent's finalizers.
static int leave(lua_State *L) {
  (void)L;
  (void)fflush(NULL);
  _exit(0);
}

// Fills in a program's arguments from the list that is the call's first. The strings stay on the stack.
static void check_arguments(lua_State *L, char **arguments) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_Unsigned count = lua_rawlen(L, 1);
  if (count < 1 || count > MAX_ARGUMENTS) fail("needs 1 to %d arguments", MAX_ARGUMENTS);
  luaL_checkstack(L, MAX_ARGUMENTS + LUA_MINSTACK, NULL);
  for (lua_Unsigned i = 0; i < count; i++) {
    lua_rawgeti(L, 1, (lua_Integer)i + 1);
    arguments[i] = (char *)luaL_checkstring(L, -1);
  }
}

// (arguments, input, output, errors) gives the exit status, which is 127 when there is no such program.
static int run(lua_State *L) {
  char *arguments[MAX_ARGUMENTS + 1] = {NULL};
  FILE *input = check_file(L, 2), *output = check_file(L, 3), *errors = check_file(L, 4);
  check_arguments(L, arguments);
  lua_pushinteger(L, run_program(arguments, input, output, errors));
  return 1;
}

// (arguments, input) is `run` on strings: it gives the exit status, the output and the standard error.
static int capture(lua_State *L) {
  char *arguments[MAX_ARGUMENTS + 1] = {NULL};
  size_t length = 0;
  const char *input = luaL_checklstring(L, 2, &length);
  check_arguments(L, arguments);
  Captured output, errors;
  lua_pushinteger(L, run_piped(arguments, input, length, &output, &errors));
  lua_pushlstring(L, output.bytes, output.length);
  lua_pushlstring(L, errors.bytes, errors.length);
  free(output.bytes);
  free(errors.bytes);
  return 3;
}

static int cores(lua_State *L) {
  lua_pushinteger(L, usable_cores());
  return 1;
}

static int id(lua_State *L) {
  lua_pushinteger(L, getpid());
  return 1;
}

int luaopen_influa_core_process(lua_State *L) {
  lua_newtable(L);
  set_functions(L, (const luaL_Reg[]){{"fork", fork_process},
                                      {"send", send_bytes},
                                      {"first_ready", first_ready},
                                      {"stop", stop},
                                      {"leave", leave},
                                      {"run", run},
                                      {"capture", capture},
                                      {"cores", cores},
                                      {"id", id},
                                      {NULL, NULL}});
  return 1;
}
