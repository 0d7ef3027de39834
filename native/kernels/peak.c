// Independent multiply-adds that never leave the registers: the ceiling that benchmarks compare with.
#include "kernels/vec.h"

enum { CHAINS = 12 };

double KERNEL(fma_burst)(Index rounds) {
  volatile real opaque = (real)0.5; // keeps the compiler from working the loop out
  vec factor = splat(opaque), addend = splat(opaque), chains[CHAINS];
  UNROLL for (int i = 0; i < CHAINS; i++) chains[i] = splat(opaque);
  for (Index round = 0; round < rounds; round++) {
    UNROLL for (int i = 0; i < CHAINS; i++) chains[i] = chains[i] * factor + addend;
  }
  vec total = {0};
  UNROLL for (int i = 0; i < CHAINS; i++) total += chains[i];
  opaque = sum_lanes(total)[0];
  Index flop = rounds * 2 * CHAINS * LANES;
  return (double)flop;
}
