// Where a tensor's elements lie: element (i, j, ...) is at offset + i * strides[0] + j * strides[1] + ...
// A view is another layout over the same storage. Dimensions and positions count from 0.
#pragma once

#include "base/types.h"

enum { MAX_RANK = 6, MAX_ELEMENTS = 1 << 30 };

typedef struct Layout {
  int rank;
  Index shape[MAX_RANK], strides[MAX_RANK], offset;
} Layout;

typedef struct ShapeText {
  char text[24 * MAX_RANK];
} ShapeText;

Layout layout_dense(int rank, const Index *shape); // row-major; fails on an impossible shape
Index layout_count(const Layout *layout);
bool layout_is_dense(const Layout *layout);
bool layout_same_shape(const Layout *a, const Layout *b);
ShapeText layout_text(const Layout *layout); // "(3, 4)"

Layout layout_broadcast(const Layout *a, const Layout *b); // the dense shape both stretch to, as in NumPy
Layout layout_expand(const Layout *from, const Layout *to);
Layout layout_slice(Layout layout, int dim, Index start, Index length);
Layout layout_subsample(Layout layout, int dim, Index step); // of a dimension that is not empty
Layout layout_transpose(Layout layout, int first, int second);
Layout layout_windows(Layout layout, int dim, Index size); // splits dim into (starts, size), overlapping
Layout layout_insert(Layout layout, int dim);              // a new dimension of size 1
Layout layout_remove(Layout layout, int dim);

// SHAPE(2, 3) is the dense layout of a 2 x 3 tensor.
#define SHAPE(...) layout_dense(sizeof((Index[]){__VA_ARGS__}) / sizeof(Index), (Index[]){__VA_ARGS__})
