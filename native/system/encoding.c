#include "system/encoding.h"

#include <iconv.h>
#include <stdint.h>

#include "base/error.h"

size_t convert_to_utf8(const char *encoding, const char *bytes, size_t length, char *out) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) fail("unknown_name", "unknown encoding '%s'", encoding);
  char *from = (char *)bytes, *to = out;
  size_t unread = length, room = 3 * length;
  size_t status = iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (status == (size_t)-1) fail("bad_encoding", "byte %zu is not valid %s", length - unread + 1, encoding);
  return (size_t)(to - out);
}
