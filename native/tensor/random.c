#include "tensor/random.h"

#include <math.h>

Random *random_current(void) {
  static Random current;
  return &current;
}

uint64_t random_bits(Random *stream) {
  uint64_t z = *stream += 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

double random_uniform(Random *stream) { return (double)(random_bits(stream) >> 11) * 0x1p-53; }

// Box-Muller
double random_normal(Random *stream) {
  double radius = sqrt(-2 * log(1 - random_uniform(stream)));
  return radius * cos(2 * M_PI * random_uniform(stream));
}

Index random_below(Random *stream, Index limit) { return (Index)(random_uniform(stream) * (double)limit); }
