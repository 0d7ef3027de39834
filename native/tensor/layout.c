#include "tensor/layout.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/error.h"

Layout layout_dense(int rank, const Index *shape) {
  if (rank > MAX_RANK) fail("over_limit", "a tensor has at most %d dimensions, not %d", MAX_RANK, rank);
  Layout layout = {.rank = rank};
  Index stride = 1;
  for (int d = rank - 1; d >= 0; d--) {
    if (shape[d] < 0) fail("bad_argument", "a size cannot be negative (got %" PRId64 ")", shape[d]);
    if (shape[d] > MAX_ELEMENTS / stride)
      fail("over_limit", "a tensor holds at most %d elements", MAX_ELEMENTS);
    layout.shape[d] = shape[d];
    layout.strides[d] = stride;
    if (shape[d] > 0) stride *= shape[d];
  }
  return layout;
}

Index layout_count(const Layout *layout) {
  Index count = 1;
  for (int d = 0; d < layout->rank; d++) count *= layout->shape[d];
  return count;
}

bool layout_is_dense(const Layout *layout) {
  Index stride = 1;
  for (int d = layout->rank - 1; d >= 0; d--) {
    if (layout->shape[d] != 1 && layout->strides[d] != stride) return false;
    stride *= layout->shape[d];
  }
  return true;
}

bool layout_same_shape(const Layout *a, const Layout *b) {
  if (a->rank != b->rank) return false;
  for (int d = 0; d < a->rank; d++)
    if (a->shape[d] != b->shape[d]) return false;
  return true;
}

ShapeText layout_text(const Layout *layout) {
  ShapeText out = {"("};
  size_t used = 1;
  for (int d = 0; d < layout->rank; d++)
    used += (size_t)snprintf(out.text + used, sizeof out.text - used, "%s%" PRId64, d ? ", " : "",
                             layout->shape[d]);
  out.text[used] = ')';
  return out;
}

Layout layout_broadcast(const Layout *a, const Layout *b) {
  int rank = a->rank > b->rank ? a->rank : b->rank;
  Index shape[MAX_RANK] = {0};
  for (int back = 1; back <= rank; back++) {
    Index left = back <= a->rank ? a->shape[a->rank - back] : 1;
    Index right = back <= b->rank ? b->shape[b->rank - back] : 1;
    if (left != right && left != 1 && right != 1)
      fail("shape_mismatch", "shapes %s and %s do not broadcast", layout_text(a).text, layout_text(b).text);
    shape[rank - back] = left == 1 ? right : left;
  }
  return layout_dense(rank, shape);
}

Layout layout_expand(const Layout *from, const Layout *to) {
  Layout out = *to;
  out.offset = from->offset;
  bool fits = from->rank <= to->rank;
  for (int d = 0; d < to->rank && fits; d++) {
    int source = d - (to->rank - from->rank);
    bool stretched = source < 0 || from->shape[source] == 1;
    fits = stretched || from->shape[source] == to->shape[d];
    out.strides[d] = stretched ? 0 : from->strides[source];
  }
  if (!fits)
    fail("shape_mismatch", "shape %s does not broadcast to %s", layout_text(from).text, layout_text(to).text);
  return out;
}

Layout layout_slice(Layout layout, int dim, Index start, Index length) {
  if (length > 0) layout.offset += start * layout.strides[dim];
  layout.shape[dim] = length;
  return layout;
}

Layout layout_subsample(Layout layout, int dim, Index step) {
  layout.shape[dim] = (layout.shape[dim] - 1) / step + 1;
  if (layout.shape[dim] > 1) layout.strides[dim] *= step;
  return layout;
}

Layout layout_transpose(Layout layout, int first, int second) {
  Layout out = layout;
  out.shape[first] = layout.shape[second];
  out.strides[first] = layout.strides[second];
  out.shape[second] = layout.shape[first];
  out.strides[second] = layout.strides[first];
  return out;
}

Layout layout_windows(Layout layout, int dim, Index size) {
  if (size < 1 || size > layout.shape[dim])
    fail("bad_argument", "a window of %" PRId64 " does not fit dimension %d of shape %s", size, dim + 1,
         layout_text(&layout).text);
  Layout out = layout_insert(layout, dim + 1);
  out.shape[dim] -= size - 1;
  out.shape[dim + 1] = size;
  out.strides[dim + 1] = out.strides[dim];
  (void)layout_dense(out.rank, out.shape); // a view obeys the size limit too
  return out;
}

Layout layout_insert(Layout layout, int dim) {
  if (layout.rank == MAX_RANK) fail("over_limit", "a tensor has at most %d dimensions", MAX_RANK);
  for (int d = layout.rank++; d > dim; d--) {
    layout.shape[d] = layout.shape[d - 1];
    layout.strides[d] = layout.strides[d - 1];
  }
  layout.shape[dim] = 1;
  layout.strides[dim] = 0;
  return layout;
}

Layout layout_remove(Layout layout, int dim) {
  layout.rank--;
  for (int d = dim; d < layout.rank; d++) {
    layout.shape[d] = layout.shape[d + 1];
    layout.strides[d] = layout.strides[d + 1];
  }
  return layout;
}
