// A network often uses only part of what it computes, such as a sequence's last step. Going from the result
// backwards, each step is cut down to the elements that a later one reads, or is dropped. What is needed of a
// buffer is a range in each of its dimensions. The last stays whole, so that rows stay dense.
#include <stdlib.h>

#include "compile/stages.h"
#include "graph/strides.h"

static Index common_divisor(Index a, Index b) {
  while (b != 0) {
    Index rest = a % b;
    a = b;
    b = rest;
  }
  return a;
}

static Range whole_range(Index size) { return (Range){0, size - 1, size > 1}; }
static Index count_in(Range range) { return range.step ? (range.last - range.first) / range.step + 1 : 1; }

// The least range that has both.
static Range range_union(Range a, Range b) {
  Index step = common_divisor(common_divisor(a.step, b.step), llabs(a.first - b.first));
  return (Range){a.first < b.first ? a.first : b.first, a.last > b.last ? a.last : b.last, step};
}

// The part of a range from `first` to `last`. It is empty if its first comes after its last.
static Range clipped(Range range, Index first, Index last) {
  const Index step = range.step ? range.step : 1;
  if (range.first < first) range.first += (first - range.first + step - 1) / step * step;
  if (range.last > last) range.last -= (range.last - last + step - 1) / step * step;
  return range;
}

static Index position_in(const Layout *shape, int dim, Index offset) {
  return offset / shape->strides[dim] % shape->shape[dim];
}

// The ranges that a view reads. False if it runs across the buffer's dimensions, as a reshaped one may.
static bool find_ranges(const View *view, Range *ranges) {
  const Layout *shape = &view->buffer->shape, *layout = &view->layout;
  for (int dim = 0; dim < shape->rank; dim++) {
    Index first = position_in(shape, dim, layout->offset);
    ranges[dim] = (Range){first, first, 0};
  }
  for (int d = 0; d < layout->rank; d++) {
    if (layout->shape[d] == 1 || layout->strides[d] == 0) continue;
    int dim = 0;
    while (shape->strides[dim] > layout->strides[d]) dim++;
    const Index step = layout->strides[d] / shape->strides[dim];
    ranges[dim].last += step * (layout->shape[d] - 1);
    ranges[dim].step = common_divisor(ranges[dim].step, step);
    if (layout->strides[d] % shape->strides[dim] != 0 || ranges[dim].last >= shape->shape[dim]) return false;
  }
  return true;
}

static void need(const View *view) {
  Buffer *buffer = view->buffer;
  Range ranges[MAX_RANK] = {{0}};
  const bool has_ranges = buffer->allocation == IN_ARENA && find_ranges(view, ranges);
  for (int dim = 0; dim < buffer->shape.rank; dim++) {
    if (!has_ranges || dim == buffer->shape.rank - 1) ranges[dim] = whole_range(buffer->shape.shape[dim]);
    buffer->needed[dim] = buffer->is_needed ? range_union(buffer->needed[dim], ranges[dim]) : ranges[dim];
  }
  buffer->is_needed = true;
}

static Layout cut_to(Layout layout, int dim, Range range) {
  layout = layout_slice(layout, dim, range.first, count_in(range));
  if (range.step) layout.strides[dim] *= range.step;
  return layout;
}

// False if nothing is left. A step writes a whole buffer, or a slice of one.
static bool narrow_step(Step *step) {
  const Buffer *buffer = step->views[OUT].buffer;
  const Layout written = step->views[OUT].layout;
  if (!buffer->is_needed) return false;
  for (int dim = 0; dim < buffer->shape.rank; dim++) {
    if (buffer->shape.shape[dim] == 1) continue;
    const int d = dimension_with_stride(&written, buffer->shape.strides[dim]);
    const Index first = position_in(&buffer->shape, dim, written.offset);
    const Range kept = clipped(buffer->needed[dim], first, d < 0 ? first : first + written.shape[d] - 1);
    if (kept.first > kept.last) return false;
    if (d < 0) continue;
    const Range in_step = {kept.first - first, kept.last - first, kept.step};
    EACH_VIEW(view, step) view->layout = cut_to(view->layout, d, in_step);
  }
  return true;
}

// A call always stays: it may draw random numbers, or fail.
void narrow(Graph *graph) {
  for (Step *step = graph->last; step; step = step->previous) {
    if (step->views[OUT].buffer->allocation == IN_ARENA && !narrow_step(step)) {
      graph_remove(graph, step);
      continue;
    }
    EACH_VIEW(view, step) if (!view->is_written) need(view);
  }
}

Layout needed_part(const Buffer *buffer) {
  Layout part = buffer->shape;
  for (int dim = 0; dim < part.rank && buffer->allocation == IN_ARENA; dim++)
    part = cut_to(part, dim, buffer->needed[dim]);
  return part;
}

bool covers_needed_part(const Buffer *buffer, const Layout *layout) {
  const Layout part = needed_part(buffer);
  return layout_count(layout) == layout_count(&part) && !overlaps_itself(layout);
}
