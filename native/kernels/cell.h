// One time step of a recurrent layer, after its two matrix products. Every array is (rows, width):
// a row is one unit of one gate, and its lanes are the samples. So any hidden size fills the vectors.
#pragma once

#include "kernels/vec.h"

typedef struct CellStep {
  Index hidden, width;
  real *from_input,
      *from_hidden; // (gates * hidden) rows: W x and U h going forward, their gradients going back
  const real *b_input, *b_hidden;
  const real *h_before, *saved_before;
  real *h, *saved;
  real *d_h, *d_cell; // gradients of this step's state, replaced by the cell's share of the previous step's
} CellStep;

typedef struct Cell {
  Index gates, saved; // rows per hidden unit
  bool sums_products; // needs only W x + U h, so from_input holds that sum, or its gradient
  void (*forward)(const CellStep *step);
  void (*backward)(const CellStep *step);
} Cell;

extern const Cell KERNEL(lstm_cell), KERNEL(gru_cell);
