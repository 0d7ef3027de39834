#include "base/pool.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, CLASSES = 256, HUGE_PAGE = 2 << 20 };

// The address sanitizer can only check blocks that really are freed.
#ifdef INFLUA_SANITIZE
static const size_t idle_limit = 0;
#else
static const size_t idle_limit = (size_t)256 << 20;
#endif
static const size_t slack = (size_t)6 << 20; // by which all blocks together may exceed the most ever in use

typedef struct IdleBlock {
  struct IdleBlock *next;
} IdleBlock;

static IdleBlock *idle[CLASSES];
static size_t idle_bytes, used_bytes, most_used_bytes;

// Rounds *bytes up to one of four sizes per power of two and returns that size's number.
static int size_class(size_t *bytes) {
  size_t below = (*bytes < ALIGNMENT ? ALIGNMENT : *bytes) - 1;
  int shift = 61 - __builtin_clzll(below);
  size_t quarters = (below >> shift) + 1; // 5 to 8
  *bytes = quarters << shift;
  return 4 * shift + (int)quarters - 5;
}

static size_t bytes_of_class(int number) { return (size_t)(number % 4 + 5) << (number / 4); }

// A large block comes straight from the system and goes back to it, where malloc might keep it. It lies on
// huge pages, which saves a fault for every 4 KB.
static bool is_mapped(size_t bytes) { return idle_limit > 0 && bytes >= (size_t)2 * HUGE_PAGE; }

static void *map_block(size_t bytes) {
  char *start = mmap(NULL, bytes + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) return NULL;
  const size_t before = -(uintptr_t)start % HUGE_PAGE;
  if (before > 0) munmap(start, before);
  munmap(start + before + bytes, HUGE_PAGE - before);
  madvise(start + before, bytes, MADV_HUGEPAGE);
  return start + before;
}

static void *allocate(size_t bytes) {
  if (is_mapped(bytes)) return map_block(bytes);
  void *block = NULL;
  return posix_memalign(&block, ALIGNMENT, bytes) == 0 ? block : NULL;
}

static void release(void *block, size_t bytes) {
  if (is_mapped(bytes))
    munmap(block, bytes);
  else
    free(block);
}

// The largest first.
static void free_idle_blocks(size_t bytes_left) {
  for (int i = CLASSES - 1; i >= 0 && idle_bytes > bytes_left; i--) {
    while (idle[i] && idle_bytes > bytes_left) {
      IdleBlock *block = idle[i];
      idle[i] = block->next;
      idle_bytes -= bytes_of_class(i);
      release(block, bytes_of_class(i));
    }
  }
}

void *pool_take(size_t bytes) {
  size_t rounded = bytes;
  IdleBlock **list = &idle[size_class(&rounded)];
  void *block = *list;
  if (block) {
    *list = (*list)->next;
    idle_bytes -= rounded;
  } else {
    const size_t needed = used_bytes + rounded;
    free_idle_blocks(slack + (most_used_bytes > needed ? most_used_bytes - needed : 0));
    block = allocate(idle_limit > 0 || bytes == 0 ? rounded : bytes);
  }
  if (!block && idle_bytes > 0) { // under a memory limit, the idle blocks may be all that is in the way
    free_idle_blocks(0);
    block = allocate(rounded);
  }
  if (block) used_bytes += rounded;
  if (used_bytes > most_used_bytes) most_used_bytes = used_bytes;
  return block;
}

void pool_give(void *block, size_t bytes) {
  IdleBlock **list = &idle[size_class(&bytes)];
  used_bytes -= bytes;
  if (bytes > idle_limit) {
    release(block, bytes);
    return;
  }
  if (idle_bytes + bytes > idle_limit) free_idle_blocks(0); // most are sizes that nobody asks for any more
  ((IdleBlock *)block)->next = *list;
  *list = block;
  idle_bytes += bytes;
}

size_t pool_bytes_in_use(void) { return used_bytes; }
