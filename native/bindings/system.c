// influa.core.system: clocks, terminals, encodings and checksums.
#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "bindings/binding.h"
#include "system/encoding.h"

static int descriptor_of(lua_State *L, int arg) {
  luaL_Stream *stream = luaL_checkudata(L, arg, LUA_FILEHANDLE);
  if (!stream->closef) fail("bad_argument", "the file is closed");
  return fileno(stream->f);
}

static int seconds(lua_State *L) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  lua_pushnumber(L, (double)now.tv_sec + 1e-9 * (double)now.tv_nsec);
  return 1;
}

// The seconds by which a time zone such as "US/Eastern" is ahead of UTC at some time; 0 if it is unknown.
static long offset_at(lua_State *L, const char *zone, time_t when) {
  const char *own = getenv("TZ");
  own = own ? lua_pushstring(L, own) : NULL; // a copy, since setenv may free it
  struct tm local = {0};
  setenv("TZ", zone, 1);
  tzset();
  localtime_r(&when, &local);
  if (own)
    setenv("TZ", own, 1);
  else
    unsetenv("TZ");
  tzset();
  return local.tm_gmtoff;
}

// (zone, seconds since 1970)
static int utc_offset(lua_State *L) {
  lua_pushinteger(L, offset_at(L, luaL_checkstring(L, 1), (time_t)luaL_checkinteger(L, 2)));
  return 1;
}

// (zone) gives the day that it is now there, counted from 1970.
static int today(lua_State *L) {
  time_t now = time(NULL);
  lua_pushinteger(L, (now + offset_at(L, luaL_checkstring(L, 1), now)) / 86400);
  return 1;
}

// Columns, or nil when the file is not a terminal.
static int terminal_width(lua_State *L) {
  struct winsize size = {0};
  if (ioctl(descriptor_of(L, 1), TIOCGWINSZ, &size) == 0)
    lua_pushinteger(L, size.ws_col ? size.ws_col : 80);
  else
    lua_pushnil(L);
  return 1;
}

static int sync_file(lua_State *L) { return luaL_fileresult(L, fsync(descriptor_of(L, 1)) == 0, NULL); }

// Whether every byte is plain ASCII and not zero, so that there is nothing to decode.
static int is_ascii(lua_State *L) {
  size_t length = 0, at = 0;
  const char *bytes = luaL_checklstring(L, 1, &length);
  uint64_t seen = 0, word = 0;
  for (; at + sizeof word <= length; at += sizeof word, seen |= word) memcpy(&word, bytes + at, sizeof word);
  for (; at < length; at++) seen |= (unsigned char)bytes[at];
  lua_pushboolean(L, (seen & 0x8080808080808080U) == 0 && strlen(bytes) == length);
  return 1;
}

// The length of the longest line, without its end.
static int longest_line(lua_State *L) {
  size_t length = 0, longest = 0;
  const char *bytes = luaL_checklstring(L, 1, &length);
  for (size_t at = 0, line = 0; at < length; at += line + 1) {
    line = strcspn(bytes + at, "\r\n"); // Lua ends every string with a zero
    if (line > longest) longest = line;
  }
  lua_pushinteger(L, (lua_Integer)longest);
  return 1;
}

// (bytes, encoding)
static int to_utf8(lua_State *L) {
  size_t length = 0;
  const char *bytes = luaL_checklstring(L, 1, &length), *encoding = luaL_checkstring(L, 2);
  luaL_Buffer buffer;
  luaL_pushresultsize(&buffer,
                      convert_to_utf8(encoding, bytes, length, luaL_buffinitsize(L, &buffer, 3 * length)));
  return 1;
}

// The digest as 32 bytes.
static int sha256(lua_State *L) {
  size_t length = 0;
  const char *bytes = luaL_checklstring(L, 1, &length);
  struct sha256_ctx context;
  uint8_t digest[SHA256_DIGEST_SIZE];
  sha256_init(&context);
  sha256_update(&context, length, (const uint8_t *)bytes);
  sha256_digest(&context, sizeof digest, digest);
  lua_pushlstring(L, (const char *)digest, sizeof digest);
  return 1;
}

int luaopen_influa_core_system(lua_State *L) {
  lua_newtable(L);
  set_functions(L, (const luaL_Reg[]){{"seconds", seconds},
                                      {"today", today},
                                      {"utc_offset", utc_offset},
                                      {"terminal_width", terminal_width},
                                      {"sync", sync_file},
                                      {"is_ascii", is_ascii},
                                      {"longest_line", longest_line},
                                      {"to_utf8", to_utf8},
                                      {"sha256", sha256},
                                      {NULL, NULL}});
  return 1;
}
