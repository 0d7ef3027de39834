#pragma once

#include <stddef.h>

// Writes UTF-8 to `out`, which needs room for 3 * length bytes, and returns the number of bytes written.
size_t convert_to_utf8(const char *encoding, const char *bytes, size_t length, char *out);
