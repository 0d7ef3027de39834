// The quantile loss of predictions (rows, levels) against one target a row: the mean of
// miss * ((miss > 0) - level). Its slopes are written at the same time. A NaN target counts for nothing.
#include <math.h>

#include "kernels/vec.h"

enum { RUN = 64 }; // rows summed before the sum moves into a double

double KERNEL(pinball)(Index rows, Index count, const void *predictions, const void *targets,
                       const void *levels, void *slopes) {
  const real share = 1 / (real)(rows * count);
  double mean = rows * count == 0 ? (double)NAN : 0;
  for (Index first = 0; first < rows; first += RUN) {
    vec sum = {0};
    for (Index i = 0; i < count; i += LANES) {
      const Index lanes = smaller(count - i, LANES), end = smaller(first + RUN, rows);
      const vec under = -share * load_some((const real *)levels + i, lanes);
      const vec over = choose(first_lanes(lanes), under + share, splat(0));
      for (Index row = first; row < end; row++) {
        const real target = ((const real *)targets)[row];
        vec slope = {0};
        if (!isnan(target)) {
          vec miss = load_some((const real *)predictions + row * count + i, lanes) - target;
          slope = choose(miss > 0, over, under);
          sum += miss * slope;
        }
        store_some((real *)slopes + row * count + i, lanes, slope);
      }
    }
    mean += (double)sum_lanes(sum)[0];
  }
  return mean;
}
