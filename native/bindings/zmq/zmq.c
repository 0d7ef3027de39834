// influa.core.zmq: ZeroMQ's sockets, and the signature that Jupyter puts on messages. It is built only where
// ZeroMQ is installed.
#include <errno.h>
#include <lauxlib.h>
#include <nettle/hmac.h>
#include <nettle/memops.h>
#include <stdbool.h>
#include <stdint.h>
#include <zmq.h>

#include "bindings/problem.h"

#define SOCKET "influa.Socket"
enum { MAX_WATCHED = 16, LINGER_MILLISECONDS = 1000, MAX_FRAME_BYTES = 1 << 27 };

static void *context;

static int fail_to(lua_State *L, const char *action) {
  return raise_problem(L, "socket_failed",
                       lua_pushfstring(L, "cannot %s: %s", action, zmq_strerror(zmq_errno())));
}

static void *check_socket(lua_State *L, int arg) {
  void *socket = *(void **)luaL_checkudata(L, arg, SOCKET);
  if (!socket) raise_problem(L, "socket_failed", "the socket is closed");
  return socket;
}

// (kind, address) binds a server's socket, or connects a client's.
static int open_socket(lua_State *L) {
  static const char *const names[] = {"router", "publisher", "dealer", "subscriber", NULL};
  static const int kinds[] = {ZMQ_ROUTER, ZMQ_PUB, ZMQ_DEALER, ZMQ_SUB};
  const int kind = kinds[luaL_checkoption(L, 1, NULL, names)], linger = LINGER_MILLISECONDS, no_limit = 0;
  const int64_t most = MAX_FRAME_BYTES;
  const char *address = luaL_checkstring(L, 2);
  void **socket = lua_newuserdatauv(L, sizeof *socket, 0);
  if (!context) context = zmq_ctx_new();
  *socket = zmq_socket(context, kind);
  luaL_setmetatable(L, SOCKET);
  if (!*socket) return fail_to(L, "make a socket");
  zmq_setsockopt(*socket, ZMQ_LINGER, &linger, sizeof linger);
  zmq_setsockopt(*socket, ZMQ_MAXMSGSIZE, &most, sizeof most);
  zmq_setsockopt(*socket, ZMQ_SNDHWM, &no_limit, sizeof no_limit); // or a burst of output would be dropped
  if (kind == ZMQ_SUB) zmq_setsockopt(*socket, ZMQ_SUBSCRIBE, "", 0);
  const bool is_server = kind == ZMQ_ROUTER || kind == ZMQ_PUB;
  if ((is_server ? zmq_bind(*socket, address) : zmq_connect(*socket, address)) == 0) return 1;
  return fail_to(L, lua_pushfstring(L, "use %s", address));
}

static int close_socket(lua_State *L) {
  void **socket = luaL_checkudata(L, 1, SOCKET);
  if (*socket) zmq_close(*socket);
  *socket = NULL;
  return 0;
}

// Waits until what the closed sockets had left to send is gone.
static int finish(lua_State *L) {
  (void)L;
  if (context) zmq_ctx_term(context);
  context = NULL;
  return 0;
}

// (socket, frames)
static int send_frames(lua_State *L) {
  void *socket = check_socket(L, 1);
  luaL_checktype(L, 2, LUA_TTABLE);
  const lua_Integer count = luaL_len(L, 2);
  for (lua_Integer i = 1; i <= count; i++) {
    size_t length = 0;
    lua_rawgeti(L, 2, i);
    const char *frame = luaL_checklstring(L, -1, &length);
    while (zmq_send(socket, frame, length, i < count ? ZMQ_SNDMORE : 0) < 0)
      if (zmq_errno() != EINTR) return fail_to(L, "send a message");
    lua_pop(L, 1);
  }
  return 0;
}

// (socket) gives the frames of a message that is waiting, or nil.
static int receive_frames(lua_State *L) {
  void *socket = check_socket(L, 1);
  lua_newtable(L);
  bool has_more = true;
  for (lua_Integer i = 1; has_more; i++) {
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    const bool has_come = zmq_msg_recv(&frame, socket, ZMQ_DONTWAIT) >= 0;
    if (has_come) lua_pushlstring(L, zmq_msg_data(&frame), zmq_msg_size(&frame));
    has_more = has_come && zmq_msg_more(&frame);
    zmq_msg_close(&frame);
    if (!has_come) return 0;
    lua_rawseti(L, -2, i);
  }
  return 1;
}

// (sockets and files, seconds) gives the set of those that can be read or have ended.
static int ready(lua_State *L) {
  zmq_pollitem_t watched[MAX_WATCHED];
  luaL_checktype(L, 1, LUA_TTABLE);
  const long milliseconds = (long)(1000 * luaL_checknumber(L, 2));
  const lua_Integer count = luaL_len(L, 1);
  if (count > MAX_WATCHED) return raise_problem(L, "over_limit", "there are too many sockets to watch");
  for (lua_Integer i = 0; i < count; i++) {
    lua_rawgeti(L, 1, i + 1);
    const luaL_Stream *stream = luaL_testudata(L, -1, LUA_FILEHANDLE);
    watched[i] = (zmq_pollitem_t){.events = ZMQ_POLLIN};
    if (stream && stream->closef)
      watched[i].fd = fileno(stream->f);
    else
      watched[i].socket = check_socket(L, -1);
    lua_pop(L, 1);
  }
  lua_newtable(L);
  if (zmq_poll(watched, (int)count, milliseconds) <= 0) return 1;
  for (lua_Integer i = 0; i < count; i++) {
    lua_rawgeti(L, 1, i + 1);
    lua_pushboolean(L, watched[i].revents != 0);
    lua_rawset(L, -3);
  }
  return 1;
}

// (key, bytes) gives their HMAC-SHA256 as bytes.
static int sign(lua_State *L) {
  size_t key_length = 0, length = 0;
  const char *key = luaL_checklstring(L, 1, &key_length), *bytes = luaL_checklstring(L, 2, &length);
  struct hmac_sha256_ctx state;
  uint8_t digest[SHA256_DIGEST_SIZE];
  hmac_sha256_set_key(&state, key_length, (const uint8_t *)key);
  hmac_sha256_update(&state, length, (const uint8_t *)bytes);
  hmac_sha256_digest(&state, sizeof digest, digest);
  lua_pushlstring(L, (const char *)digest, sizeof digest);
  return 1;
}

// Compares two strings in a time that does not show where they differ.
static int are_same(lua_State *L) {
  size_t length = 0, other_length = 0;
  const char *one = luaL_checklstring(L, 1, &length), *other = luaL_checklstring(L, 2, &other_length);
  lua_pushboolean(L, length == other_length && memeql_sec(one, other, length));
  return 1;
}

__attribute__((visibility("default"))) int luaopen_influa_core_zmq(lua_State *L);

int luaopen_influa_core_zmq(lua_State *L) {
  const luaL_Reg functions[] = {{"open", open_socket}, {"close", close_socket},     {"finish", finish},
                                {"send", send_frames}, {"receive", receive_frames}, {"ready", ready},
                                {"sign", sign},        {"are_same", are_same},      {NULL, NULL}};
  luaL_newmetatable(L, SOCKET);
  lua_pushcfunction(L, close_socket);
  lua_setfield(L, -2, "__gc");
  luaL_newlib(L, functions);
  return 1;
}
