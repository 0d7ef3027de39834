// y = x / (1 - rate) where a hash of the seed and the position says so, and 0 elsewhere; plus `base`, unless
// that is NULL. No mask is stored: the backward pass is this same function. The hash is the finaliser of
// MurmurHash3.
#include "kernels/vec.h"

typedef uint32_t words __attribute__((vector_size(LANES * sizeof(uint32_t))));

void KERNEL(dropout)(Index n, const void *x, const void *base, void *y, uint32_t seed, double rate) {
  const uint32_t stride = 0x9e3779b9U, threshold = (uint32_t)(rate * 0x1p32);
  const real scale = (real)(1 / (1 - rate));
  words counter = {0};
  for (uint32_t lane = 0; lane < LANES; lane++) counter[lane] = seed + lane * stride;
  for (Index i = 0; i < n; i += LANES, counter += LANES * stride) {
    fetch((real *)y + i + AHEAD, 1);
    words hash = (counter ^ (counter >> 16)) * 0x85ebca6bU;
    hash = (hash ^ (hash >> 13)) * 0xc2b2ae35U;
    mask kept = __builtin_convertvector(hash >= threshold, mask);
    vec dropped = (vec)(kept & (mask)(load_some((const real *)x + i, n - i) * scale));
    store_some((real *)y + i, n - i, base ? dropped + load_some((const real *)base + i, n - i) : dropped);
  }
}
