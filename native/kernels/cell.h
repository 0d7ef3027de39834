// One time step of a recurrent layer, after its matrix products. Every array has a row for each sample.
#pragma once

#include "kernels/vec.h"

typedef struct Matrix {
  real *at;
  Index stride;
} Matrix;

INLINE real *row_of(Matrix m, Index row) { return m.at + row * m.stride; }

typedef struct CellStep {
  Index samples, hidden;
  Matrix from_input, from_hidden; // (gates * hidden): W x + b and U h + b', or going back their gradients
  Matrix before, state;           // h, then what the cell saves
  Matrix
      output; // h again, or its gradient from the layer above; each row has its neighbouring steps beside it
  Matrix d_state, d_before; // h's from the next step, then the cell's own; the same for `before`
} CellStep;

typedef struct Cell {
  Index gates, saved; // numbers for each hidden unit; an LSTM's c is the last that it saves
  bool sums_products; // needs only the sum of the two products, in from_input, and not h itself
  void (*forward)(const CellStep *step);
  void (*backward)(const CellStep *step);
} Cell;

extern const Cell KERNEL(lstm_cell), KERNEL(gru_cell);

// Runs action(step, column, lanes) over the columns, a vector at a time. Only the last copy needs masks.
#define EACH_VECTOR(action, step, first, end)                                                                \
  do {                                                                                                       \
    Index column = (first);                                                                                  \
    for (; column + LANES <= (end); column += LANES) action(step, column, LANES);                            \
    if (column < (end)) action(step, column, smaller((end)-column, LANES - 1));                              \
  } while (0)
