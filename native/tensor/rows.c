#include "tensor/rows.h"

// Dimensions are kept innermost first, and merged wherever every operand steps evenly across both.
Rows rows_of(int count, const Tensor *const *operands, const Layout *shape) {
  Rows rows = {.operand_count = count, .shape = {1}};
  Layout layouts[MAX_OPERANDS];
  for (int i = 0; i < count; i++) {
    rows.operands[i] = operands[i];
    layouts[i] = layout_expand(&operands[i]->layout, shape);
  }
  for (int d = shape->rank - 1; d >= 0; d--) {
    if (shape->shape[d] == 1) continue;
    int inner = rows.rank - 1;
    bool merges = inner >= 0;
    for (int i = 0; i < count && merges; i++)
      merges = layouts[i].strides[d] == rows.strides[i][inner] * rows.shape[inner];
    if (merges) {
      rows.shape[inner] *= shape->shape[d];
      continue;
    }
    for (int i = 0; i < count; i++) rows.strides[i][rows.rank] = layouts[i].strides[d];
    rows.shape[rows.rank++] = shape->shape[d];
  }
  rows.length = rows.shape[0];
  rows.remaining = rows.length ? layout_count(shape) / rows.length : 0;
  for (int i = 0; i < count; i++) rows.stride[i] = rows.strides[i][0];
  return rows;
}

bool rows_next(Rows *rows) {
  if (rows->remaining-- == 0) return false;
  for (int i = 0; i < rows->operand_count; i++) rows->data[i] = data_at(rows->operands[i], rows->position[i]);
  for (int d = 1; d < rows->rank; d++) {
    bool wraps = ++rows->counter[d] == rows->shape[d];
    Index steps = wraps ? 1 - rows->shape[d] : 1;
    for (int i = 0; i < rows->operand_count; i++) rows->position[i] += steps * rows->strides[i][d];
    if (!wraps) break;
    rows->counter[d] = 0;
  }
  return true;
}
