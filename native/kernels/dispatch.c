#include <string.h>

#include "base/error.h"
#include "kernels/kernels.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

typedef struct InstructionSet {
  const char *name;
  const Kernels *tables[2]; // by DType
} InstructionSet;

extern const Kernels table_portable_32, table_portable_64;
extern const Kernels table_avx2_32, table_avx2_64, table_avx512_32, table_avx512_64;

// Best first. A processor that has one has all those below it.
static const InstructionSet sets[] = {
#ifdef __x86_64__
    {"avx512", {&table_avx512_32, &table_avx512_64}},
    {"avx2", {&table_avx2_32, &table_avx2_64}},
#endif
    {"portable", {&table_portable_32, &table_portable_64}},
    {NULL, {NULL, NULL}},
};

static const InstructionSet *chosen;

static const InstructionSet *best_set(void) {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return &sets[2];
  if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq")) return &sets[1];
#endif
  return &sets[0];
}

const char *isa_supported(int position) { return best_set()[position].name; }
const char *isa_current(void) { return chosen->name; }
const Kernels *kernels_for(DType dtype) { return chosen->tables[dtype]; }

void isa_choose(const char *name) {
  const InstructionSet *set = best_set();
  while (name && set->name && strcmp(set->name, name) != 0) set++;
  if (!set->name)
    fail("unknown_name",
         "instruction set '%s' is unknown or not supported here; the choices are avx512, avx2 and portable, "
         "and this processor's best is %s",
         name, best_set()->name);
  chosen = set;
}

bool flush_denormals(bool on) {
#ifdef __x86_64__
  const unsigned flush_inputs_and_results = 0x8040;
  unsigned control = _mm_getcsr();
  _mm_setcsr(on ? control | flush_inputs_and_results : control & ~flush_inputs_and_results);
  return (control & flush_inputs_and_results) != 0;
#else
  (void)on; // other processors handle denormals at full speed
  return false;
#endif
}
