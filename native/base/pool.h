// Recycles 64-byte aligned blocks. A training step asks for the same sizes as the step before,
// so after the first it touches neither malloc nor fresh pages.
#pragma once

#include <stddef.h>

void *pool_take(size_t bytes); // NULL when memory has run out
void pool_give(void *block, size_t bytes);
size_t pool_bytes_in_use(void);
