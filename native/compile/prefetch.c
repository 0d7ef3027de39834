// What the forward pass keeps has left the cache by the time the backward pass reads it. A product is busy
// with arithmetic and leaves the way to memory free, so each prefetches one buffer that a step soon after it
// needs.
#include "compile/stages.h"

enum {
  EVICTED_AFTER = 100, // steps
  SEARCHED_BACK = 16,  // steps, for a product
  MAX_BYTES = 128 << 10,
};

static bool is_cold(const Buffer *buffer, const Step *step) {
  if (buffer->allocation != IN_ARENA || buffer->is_local || buffer->bytes > MAX_BYTES) return false;
  return buffer->used_by ? step->position - buffer->used_by->position > EVICTED_AFTER
                         : buffer->is_in_new_place;
}

// The latest that is free and takes long enough: a short one would be held up.
static Step *product_before(const Step *step, const Buffer *buffer) {
  for (Step *earlier = step->previous; earlier; earlier = earlier->previous) {
    if (step->position - earlier->position > SEARCHED_BACK || earlier->kind == STEP_BOUNDARY) break;
    if (earlier->kind != STEP_PRODUCT || earlier->prefetched) continue;
    if (layout_count(shape_of(earlier)) >= (Index)buffer->bytes) return earlier;
  }
  return NULL;
}

void plan_prefetching(Graph *graph) {
  EACH_STEP(step, graph) {
    EACH_VIEW(view, step) {
      Step *product = is_cold(view->buffer, step) ? product_before(step, view->buffer) : NULL;
      if (product) product->prefetched = view->buffer;
      view->buffer->used_by = step;
    }
  }
}
