// Runs instructions: their outer loops here, and the inner ones in a kernel. A long plan is mostly small
// maps, so the other cases are kept out of their way.
#include "compile/execute.h"

enum { PRODUCT_ROWS = 96 }; // at a time, so that they stay in the cache while the kernel crosses b

static __attribute__((noinline)) void multiply(const Instruction *instruction, const Kernels *kernels,
                                               char *const *at, const char *arena) {
  const Product *p = &instruction->product;
  const Index bytes = (Index)dtype_bytes(instruction->dtype);
  Gemm g = {
      .n = p->n, .k = p->k, .a_row = p->a_row, .a_column = p->a_column, .b_row = p->b_row, .c_row = p->c_row};
  g.b = at[SECOND];
  g.bias = instruction->count > BIAS ? at[BIAS] : NULL;
  g.accumulate = p->adds;
  g.relu = p->relu;
  g.ahead = (Prefetch){arena + p->prefetch_offset, p->prefetch_bytes / bytes};
  for (Index first = 0; first < p->m; first += g.m) {
    check_interrupt();
    g.m = p->m - first < PRODUCT_ROWS * 3 / 2 ? p->m - first : PRODUCT_ROWS;
    g.a = at[FIRST] + first * g.a_row * bytes;
    g.c = at[OUT] + first * g.c_row * bytes;
    const Index later_rows = p->m - first - g.m < g.m ? p->m - first - g.m : g.m;
    if (later_rows > 0 && g.c_row == g.n)
      g.ahead = (Prefetch){(char *)g.c + g.m * g.n * bytes, later_rows * g.n};
    kernels->gemm(&g);
  }
}

static inline void run_kernel(const Instruction *instruction, const Kernels *kernels, char *const *at,
                              const char *arena) {
  if (instruction->kind == STEP_MAP)
    kernels->map(&instruction->map, at);
  else if (instruction->kind == STEP_FOLD)
    kernels->fold_grid(&instruction->map, at);
  else
    multiply(instruction, kernels, at, arena);
}

// The loops count as an odometer does.
static __attribute__((noinline)) void run_loops(const Instruction *instruction, const Kernels *kernels,
                                                char **at, const char *arena) {
  const Index bytes = (Index)dtype_bytes(instruction->dtype);
  Index counters[MAX_RANK] = {0};
  for (int turned = 0; turned < instruction->loop_count;) {
    run_kernel(instruction, kernels, at, arena);
    for (turned = 0; turned < instruction->loop_count; turned++) {
      const Loop *loop = &instruction->loops[turned];
      const bool wraps = ++counters[turned] == loop->size;
      for (int i = 0; i < instruction->count; i++)
        at[i] += (wraps ? 1 - loop->size : 1) * loop->strides[i] * bytes;
      if (!wraps) break;
      counters[turned] = 0;
    }
  }
}

static inline char *address_of(const Place *place, char *const *bases, Index block) {
  return bases[place->space] + place->offset + block * place->advance;
}

void execute(const Run *run, char *const *bases) {
  const Kernels *const by_type[] = {kernels_for(FLOAT32), kernels_for(FLOAT64)};
  for (Index block = 0; block < run->blocks; block++) {
    for (const Instruction *instruction = run->first; instruction < run->end; instruction++) {
      const Place *places = instruction->places; // those that it lacks are at the start of the arena
      char *at[] = {address_of(&places[OUT], bases, block), address_of(&places[FIRST], bases, block),
                    address_of(&places[SECOND], bases, block), address_of(&places[THIRD], bases, block)};
      if (instruction->loop_count == 0)
        run_kernel(instruction, by_type[instruction->dtype], at, bases[ARENA]);
      else
        run_loops(instruction, by_type[instruction->dtype], at, bases[ARENA]);
    }
  }
}
