// Walks several broadcast tensors together, one row at a time, so that kernels see only a pointer and a
// stride.
//
//   for (Rows r = rows_of(2, (const Tensor *[]){to, from}, &to->layout); rows_next(&r);) ...
#pragma once

#include "tensor/tensor.h"

enum { MAX_OPERANDS = 4 };

typedef struct Rows {
  Index length;               // of each row
  void *data[MAX_OPERANDS];   // where the current row starts
  Index stride[MAX_OPERANDS]; // along the row, in elements

  int operand_count, rank;
  const Tensor *operands[MAX_OPERANDS];
  Index remaining, shape[MAX_RANK], counter[MAX_RANK];
  Index strides[MAX_OPERANDS][MAX_RANK], position[MAX_OPERANDS];
} Rows;

Rows rows_of(int count, const Tensor *const *operands, const Layout *shape);
bool rows_next(Rows *rows);
