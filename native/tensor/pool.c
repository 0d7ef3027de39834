#include "tensor/pool.h"

#include <stdbool.h>

#include <stdlib.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, CLASSES = 256, HUGE_PAGE = 2 << 20 };

// The address sanitizer can only check blocks that really are freed.
#ifdef INFLUA_SANITIZE
static const size_t idle_limit = 0;
#else
static const size_t idle_limit = (size_t)256 << 20;
#endif

typedef struct IdleBlock {
  struct IdleBlock *next;
} IdleBlock;

static IdleBlock *idle[CLASSES];
static size_t idle_bytes, used_bytes;

// Rounds *bytes up to one of four sizes per power of two and returns that size's number.
static int size_class(size_t *bytes) {
  size_t below = (*bytes < ALIGNMENT ? ALIGNMENT : *bytes) - 1;
  int shift = 61 - __builtin_clzll(below);
  size_t quarters = (below >> shift) + 1; // 5 to 8
  *bytes = quarters << shift;
  return 4 * shift + (int)quarters - 5;
}

static void free_idle_blocks(void) {
  for (int i = 0; i < CLASSES; i++) {
    while (idle[i]) {
      IdleBlock *block = idle[i];
      idle[i] = block->next;
      free(block);
    }
  }
  idle_bytes = 0;
}

// Large blocks ask for huge pages, which saves a fault for every 4 KB.
static void *allocate(size_t bytes) {
  void *block = NULL;
  bool large = bytes >= (size_t)2 * HUGE_PAGE;
  if (posix_memalign(&block, large ? HUGE_PAGE : ALIGNMENT, bytes) != 0) return NULL;
  if (large) madvise(block, bytes, MADV_HUGEPAGE);
  return block;
}

void *pool_take(size_t bytes) {
  size_t rounded = bytes;
  IdleBlock **list = &idle[size_class(&rounded)];
  void *block = *list;
  if (block) {
    *list = (*list)->next;
    idle_bytes -= rounded;
  } else {
    block = allocate(idle_limit > 0 || bytes == 0 ? rounded : bytes);
  }
  if (block) used_bytes += rounded;
  return block;
}

void pool_give(void *block, size_t bytes) {
  IdleBlock **list = &idle[size_class(&bytes)];
  used_bytes -= bytes;
  if (bytes > idle_limit) {
    free(block);
    return;
  }
  if (idle_bytes + bytes > idle_limit) free_idle_blocks(); // most are sizes that nobody asks for any more
  ((IdleBlock *)block)->next = *list;
  *list = block;
  idle_bytes += bytes;
}

size_t pool_bytes_in_use(void) { return used_bytes; }
