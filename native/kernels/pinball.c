// The quantile loss of predictions (rows, levels) against one target a row: the sum of miss * ((miss > 0) -
// level). Its slope does not depend on anything else, so it is written at the same time. A NaN target counts
// for nothing.
#include <math.h>

#include "kernels/vec.h"

double KERNEL(pinball)(Index rows, Index count, const void *predictions, const void *targets,
                       const void *levels, void *slopes) {
  double total = 0;
  for (Index first = 0; first < rows; first += 64) {
    vec sum = {0};
    for (Index row = first; row < smaller(first + 64, rows); row++) {
      real target = ((const real *)targets)[row];
      for (Index i = 0, at = row * count; i < count; i += LANES, at += LANES) {
        vec miss = load_some((const real *)predictions + at, count - i) - (isnan(target) ? 0 : target);
        vec slope = choose(miss > 0, splat(1), splat(0)) - load_some((const real *)levels + i, count - i);
        slope = choose(first_lanes(isnan(target) ? 0 : smaller(count - i, LANES)), slope, splat(0));
        sum += miss * slope;
        store_some((real *)slopes + at, count - i, slope);
      }
    }
    total += (double)sum_lanes(sum)[0];
  }
  return total;
}
