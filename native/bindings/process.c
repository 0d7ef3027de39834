// influa.core.process: workers and other programs.
#include "system/process.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "bindings/binding.h"

enum { MAX_WATCHED = 1024, MAX_ARGUMENTS = 64, PIPE_BYTES = 1 << 16 };

static FILE *check_file(lua_State *L, int arg) {
  luaL_Stream *stream = luaL_checkudata(L, arg, LUA_FILEHANDLE);
  if (!stream->closef) fail("bad_argument", "the file is closed");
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

// Gives the file that reads a new pipe, and the one that writes it.
static int open_pipe(lua_State *L) {
  luaL_Stream *from = new_stream(L), *to = new_stream(L);
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) fail("process_failed", "cannot make a pipe");
  from->f = fdopen(ends[0], "rb");
  to->f = fdopen(ends[1], "wb");
  if (!from->f || !to->f) fail("out_of_memory", "out of memory");
  from->closef = to->closef = close_pipe;
  return 2;
}

// (stream, file) has a standard stream go where the file does, also for other programs.
static int redirect(lua_State *L) {
  if (dup2(fileno(check_file(L, 2)), fileno(check_file(L, 1))) < 0)
    fail("process_failed", "cannot redirect a stream");
  return 0;
}

// (file) gives the bytes that are in a pipe now, which may be none.
static int read_waiting(lua_State *L) {
  struct pollfd watched = {.fd = fileno(check_file(L, 1)), .events = POLLIN};
  luaL_Buffer buffer;
  char *bytes = luaL_buffinitsize(L, &buffer, PIPE_BYTES);
  const ssize_t count = poll(&watched, 1, 0) > 0 ? read(watched.fd, bytes, PIPE_BYTES) : 0;
  luaL_pushresultsize(&buffer, count > 0 ? (size_t)count : 0);
  return 1;
}

// Does to a child what Ctrl-C does.
static int interrupt(lua_State *L) {
  int process = (int)luaL_checkinteger(L, 1);
  if (process <= 0) fail("bad_argument", "%d is not a child process", process);
  kill(process, SIGINT);
  return 0;
}

// Says what becomes of Ctrl-C from now on. One that is deferred takes effect when they are heeded again.
static int interrupts(lua_State *L) {
  enum { HEED, DEFER, IGNORE };
  static struct sigaction first; // which a child inherits
  static bool is_saved;
  const int policy = luaL_checkoption(L, 1, NULL, (const char *const[]){"heed", "defer", "ignore", NULL});
  if (!is_saved) is_saved = sigaction(SIGINT, NULL, &first) == 0;
  if (policy != DEFER)
    sigaction(SIGINT, policy == HEED ? &first : &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, SIGINT);
  sigprocmask(policy == DEFER ? SIG_BLOCK : SIG_UNBLOCK, &only, NULL);
  return 0;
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
  if (count > MAX_WATCHED) fail("over_limit", "cannot watch more than %d files", MAX_WATCHED);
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
  if (process <= 0) fail("bad_argument", "%d is not a child process", process);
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
  if (count < 1 || count > MAX_ARGUMENTS) fail("bad_argument", "needs 1 to %d arguments", MAX_ARGUMENTS);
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
                                      {"pipe", open_pipe},
                                      {"redirect", redirect},
                                      {"read_waiting", read_waiting},
                                      {"interrupt", interrupt},
                                      {"interrupts", interrupts},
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
