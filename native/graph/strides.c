#include "graph/strides.h"

Layout without_repeats(Layout layout) {
  for (int d = 0; d < layout.rank; d++)
    if (layout.strides[d] == 0) layout.shape[d] = 1;
  return layout;
}

static bool same_strides(const Layout *a, const Layout *b) {
  for (int d = 0; d < a->rank; d++)
    if (a->shape[d] > 1 && a->strides[d] != b->strides[d]) return false;
  return true;
}

bool same_elements(const Layout *a, const Layout *b) {
  return a->offset == b->offset && layout_same_shape(a, b) && same_strides(a, b);
}

// Nothing is met twice if each dimension steps over all that those with smaller strides span.
bool overlaps_itself(const Layout *layout) {
  for (int d = 0; d < layout->rank; d++) {
    Index span = 0;
    for (int other = 0; other < layout->rank; other++)
      if (other != d && layout->strides[other] <= layout->strides[d])
        span += layout->strides[other] * (layout->shape[other] - 1);
    if (layout->shape[d] > 1 && layout->strides[d] <= span) return true;
  }
  return false;
}

int dimension_with_stride(const Layout *layout, Index stride) {
  for (int d = layout->rank - 1; d >= 0; d--)
    if (layout->shape[d] > 1 && layout->strides[d] == stride) return d;
  return -1;
}

Index innermost_stride(const Layout *layout) {
  for (int d = layout->rank - 1; d >= 0; d--)
    if (layout->shape[d] > 1) return layout->strides[d];
  return 1;
}

bool relocate(Layout *layout, const Layout *from, const Layout *to) {
  if (same_strides(from, to)) {
    layout->offset += to->offset - from->offset;
    return true;
  }
  if (layout->offset != from->offset) return false;
  Layout moved = *layout;
  moved.offset = to->offset;
  for (int d = 0; d < layout->rank; d++) {
    if (layout->shape[d] == 1 || layout->strides[d] == 0) continue;
    int match = dimension_with_stride(from, layout->strides[d]);
    if (match < 0 || from->shape[match] < layout->shape[d]) return false;
    moved.strides[d] = to->strides[match];
  }
  *layout = moved;
  return true;
}

static bool step_evenly(int count, const Layout *layouts, int outer, int inner) {
  for (int i = 0; i < count; i++)
    if (layouts[i].strides[outer] != layouts[i].strides[inner] * layouts[i].shape[inner]) return false;
  return layouts[0].shape[outer] * layouts[0].shape[inner] <= MAX_ELEMENTS;
}

// Takes a dimension out, if it is of size 1 or another can take over its steps.
static bool merge_away(int count, Layout *layouts, int outer) {
  const Index size = layouts[0].shape[outer];
  int inner = layouts[0].rank - 1;
  while (inner >= 0 && (inner == outer || !step_evenly(count, layouts, outer, inner))) inner--;
  if (size > 1 && inner < 0) return false;
  for (int i = 0; i < count; i++) {
    if (size > 1) layouts[i].shape[inner] *= size;
    layouts[i] = layout_remove(layouts[i], outer);
  }
  return true;
}

void merge_dimensions(int count, Layout *layouts) {
  for (int d = layouts[0].rank - 1; d >= 0; d--)
    if (merge_away(count, layouts, d)) d = layouts[0].rank; // another may now fit
}
