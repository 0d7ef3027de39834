// influa.core.compression: Snappy, zstd, LZ4, gzip and CRC-32. It is a library of its own, so that only those
// who need these wait for them to load. Nothing here holds memory while Lua may raise an error.
#include <lauxlib.h>
#include <limits.h>
#include <lz4.h>
#include <snappy-c.h>
#include <stdbool.h>
#include <stdint.h>
#include <zstd.h>
#define ZLIB_CONST
#include <zlib.h>

enum { GZIP_WINDOW_BITS = 16 + MAX_WBITS, SCRATCH_BYTES = 1 << 16, GZIP_FIRST_BYTE = 0x1f };

// Unpacks every member of a gzip stream into `out`, or with no `out` only counts. Stops once `room` is
// passed.
static bool inflate_all(const char *packed, size_t length, char *out, size_t room, size_t *size) {
  unsigned char scratch[SCRATCH_BYTES];
  z_stream stream = {.next_in = (const Bytef *)packed, .avail_in = (uInt)length};
  if (length > UINT_MAX || room > UINT_MAX || inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK) return false;
  int status = Z_OK;
  *size = 0;
  while (status == Z_OK && *size <= room) {
    bool keeps = out && *size < room;
    uInt offered = keeps ? (uInt)(room - *size) : SCRATCH_BYTES;
    stream.next_out = keeps ? (Bytef *)out + *size : scratch;
    stream.avail_out = offered;
    status = inflate(&stream, Z_NO_FLUSH);
    *size += offered - stream.avail_out;
    bool has_another_member = stream.avail_in > 0 && *stream.next_in == GZIP_FIRST_BYTE;
    if (status == Z_STREAM_END && has_another_member) status = inflateReset(&stream);
  }
  inflateEnd(&stream);
  return status == Z_STREAM_END || *size > room;
}

// (bytes, most) gives their unpacked size, or a number over `most`; nil when they are damaged.
static int gzip_size(lua_State *L) {
  size_t length = 0, size = 0;
  const char *packed = luaL_checklstring(L, 1, &length);
  if (!inflate_all(packed, length, NULL, (size_t)luaL_checkinteger(L, 2), &size)) return 0;
  lua_pushinteger(L, (lua_Integer)size);
  return 1;
}

// (bytes, count) gives the first bytes of a sound stream that has more.
static int gzip_start(lua_State *L) {
  size_t length = 0, size = 0, count = (size_t)luaL_checkinteger(L, 2);
  const char *packed = luaL_checklstring(L, 1, &length);
  luaL_Buffer buffer;
  inflate_all(packed, length, luaL_buffinitsize(L, &buffer, count), count, &size);
  luaL_pushresultsize(&buffer, size < count ? size : count);
  return 1;
}

// The size of one unpacked LZ4 block; over `room` when it is damaged.
static size_t lz4_block(const char *packed, size_t length, char *out, size_t room) {
  if (length > INT_MAX || room > INT_MAX) return SIZE_MAX;
  int size = LZ4_decompress_safe(packed, out, (int)length, (int)room);
  return size < 0 ? SIZE_MAX : (size_t)size;
}

// Takes a big-endian 32-bit length from the front of some bytes; SIZE_MAX when they are too few.
static size_t take_length(const char **bytes, size_t *left) {
  if (*left < 4) return SIZE_MAX;
  size_t length = 0;
  for (int i = 0; i < 4; i++) length = length << 8 | (unsigned char)(*bytes)[i];
  *bytes += 4;
  *left -= 4;
  return length;
}

// Hadoop's framing of LZ4: each frame is its unpacked size and then blocks, each after its packed size.
static size_t lz4_frames(const char *packed, size_t left, char *out, size_t room) {
  size_t size = 0;
  while (left > 0) {
    size_t frame = take_length(&packed, &left);
    if (frame > room - size) return SIZE_MAX;
    for (size_t end = size + frame; size < end;) {
      size_t length = take_length(&packed, &left);
      size_t block = length <= left ? lz4_block(packed, length, out + size, end - size) : SIZE_MAX;
      if (block > end - size) return SIZE_MAX;
      packed += length;
      left -= length;
      size += block;
    }
  }
  return size;
}

// (codec, bytes, size) gives the unpacked bytes; nil unless they are sound and of just that size.
static int unpack(lua_State *L) {
  enum { SNAPPY, ZSTD, GZIP, LZ4, HADOOP_LZ4 };
  int codec = luaL_checkoption(L, 1, NULL,
                               (const char *const[]){"snappy", "zstd", "gzip", "lz4", "hadoop_lz4", NULL});
  size_t length = 0, wanted = (size_t)luaL_checkinteger(L, 3), size = wanted;
  const char *packed = luaL_checklstring(L, 2, &length);
  luaL_Buffer buffer;
  char *out = luaL_buffinitsize(L, &buffer, wanted);
  bool sound = true;
  if (codec == SNAPPY) sound = snappy_uncompress(packed, length, out, &size) == SNAPPY_OK;
  if (codec == ZSTD) size = ZSTD_decompress(out, wanted, packed, length); // an error is a huge size
  if (codec == GZIP) sound = inflate_all(packed, length, out, wanted, &size);
  if (codec == HADOOP_LZ4) size = lz4_frames(packed, length, out, wanted);
  bool is_unframed = codec == HADOOP_LZ4 && size != wanted; // some writers put a bare block under that name
  if (codec == LZ4 || is_unframed) size = lz4_block(packed, length, out, wanted);
  if (!sound || size != wanted) return 0;
  luaL_pushresultsize(&buffer, size);
  return 1;
}

// (bytes)
static int checksum(lua_State *L) {
  size_t length = 0;
  const char *bytes = luaL_checklstring(L, 1, &length);
  lua_pushinteger(L, (lua_Integer)crc32_z(0, (const Bytef *)bytes, length));
  return 1;
}

__attribute__((visibility("default"))) int luaopen_influa_core_compression(lua_State *L);

int luaopen_influa_core_compression(lua_State *L) {
  const luaL_Reg functions[] = {{"unpack", unpack},
                                {"gzip_size", gzip_size},
                                {"gzip_start", gzip_start},
                                {"crc32", checksum},
                                {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
