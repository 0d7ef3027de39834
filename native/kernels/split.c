// The best split of a small tree node in every column at once, with columns along the lanes.
// Each row is tried as the threshold against every other row. That is quadratic, but needs no sorting and no
// branches, and is the faster way at these sizes.
#include "kernels/vec.h"

enum { TOGETHER = 4 }; // thresholds that share each load

INLINE mask load_ranks(const SmallNode *node, Index i, Index column) {
  mask ranks;
  memcpy(&ranks, (const lane_bits *)node->ranks + node->rows[i] * node->stride + column, sizeof ranks);
  return ranks;
}

INLINE mask add_if_at_most(mask sum, mask rank, mask limit, int32_t packed) {
#if VEC_BITS == 512 && REAL_BITS == 32
  __mmask16 left = _mm512_cmple_epi32_mask((__m512i)rank, (__m512i)limit);
  return (mask)_mm512_mask_add_epi32((__m512i)sum, left, (__m512i)sum, _mm512_set1_epi32(packed));
#else
  return sum + (~(rank > limit) & packed);
#endif
}

void KERNEL(best_splits)(const SmallNode *node, void *gains, void *limits) {
  const real whole = (real)node->weight, least = (real)node->min_leaf;
  for (Index column = 0; column < node->columns; column += LANES) {
    vec best = {0}, best_limit = {0};
    for (Index first = 0; first < node->count; first += TOGETHER) {
      mask limit[TOGETHER], sum[TOGETHER] = {{0}};
      UNROLL for (Index k = 0; k < TOGETHER; k++) limit[k] =
          load_ranks(node, smaller(first + k, node->count - 1), column);
      for (Index i = 0; i < node->count; i++) {
        mask rank = load_ranks(node, i, column);
        UNROLL for (Index k = 0; k < TOGETHER; k++) sum[k] =
            add_if_at_most(sum[k], rank, limit[k], node->packed[i]);
      }
      UNROLL for (Index k = 0; k < TOGETHER; k++) {
        vec weight = __builtin_convertvector(sum[k] & 255, vec),
            excess = __builtin_convertvector(sum[k] >> 8, vec);
        vec balance = weight * (whole - weight), gain = excess * excess / balance;
        mask better = (balance >= least * (whole - least)) & (gain > best);
        best = choose(better, gain, best);
        best_limit = choose(better, __builtin_convertvector(limit[k], vec), best_limit);
      }
    }
    store((real *)gains + column, best);
    store((real *)limits + column, best_limit);
  }
}
