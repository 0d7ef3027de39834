// to[j][i] = from[i][j], in squares of LANES x LANES that are transposed in registers.
#include "kernels/vec.h"

INLINE void square(Index rows, Index columns, const real *from, Index from_row, real *to, Index to_row) {
  vec v[LANES], zipped[LANES];
  UNROLL for (Index i = 0; i < LANES; i++) v[i] =
      i < rows ? load_some(from + i * from_row, columns) : splat(0);
  // Each round rotates the bits of an element's (row, column) position by one.
  UNROLL for (int width = LANES; width > 1; width /= 2) {
    UNROLL for (Index i = 0; i < LANES / 2; i++) {
      zipped[2 * i] = zip_low(v[i], v[i + LANES / 2]);
      zipped[2 * i + 1] = zip_high(v[i], v[i + LANES / 2]);
    }
    UNROLL for (Index i = 0; i < LANES; i++) v[i] = zipped[i];
  }
  UNROLL for (Index j = 0; j < LANES; j++) if (j < columns) store_some(to + j * to_row, rows, v[j]);
}

void KERNEL(transpose)(Index rows, Index columns, const void *from, Index from_row, void *to, Index to_row) {
  for (Index i = 0; i < rows; i += LANES) {
    for (Index j = 0; j < columns; j += LANES) {
      if (i + LANES < rows)
        fetch((const real *)from + (i + LANES) * from_row + j * LANES, (Index)LANES * LANES);
      const real *source = (const real *)from + i * from_row + j;
      real *target = (real *)to + j * to_row + i;
      if (rows - i >= LANES && columns - j >= LANES)
        square(LANES, LANES, source, from_row, target, to_row);
      else if (columns - j >= LANES)
        square(smaller(rows - i, LANES - 1), LANES, source, from_row, target, to_row);
      else
        square(rows - i, columns - j, source, from_row, target, to_row);
    }
  }
}
