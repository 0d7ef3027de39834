// Drops forward steps that the step before can do on its way: it writes straight to where they would have.
#include "compile/stages.h"
#include "graph/strides.h"

// Whether all that is in the input's buffer could lie in the step's output, with its rows as dense as they
// are.
static bool can_move(const View *input, const View *out) {
  const Buffer *buffer = input->buffer;
  if (buffer->allocation != IN_ARENA || !buffer->is_needed || !covers_needed_part(buffer, &input->layout))
    return false;
  if (dimension_with_stride(&input->layout, 1) != dimension_with_stride(&out->layout, 1)) return false;
  EACH_USE(use, buffer) {
    Layout moved = use->layout;
    if (!relocate(&moved, &input->layout, &out->layout)) return false;
  }
  return true;
}

static void replace_step(Graph *graph, Step *step, const View *input) {
  const View *out = &step->views[OUT];
  graph_remove(graph, step);
  View *next = NULL;
  for (View *use = input->buffer->uses; use; use = next) {
    next = use->next_use;
    if (use->step->is_removed) continue;
    relocate(&use->layout, &input->layout, &out->layout);
    use->buffer = out->buffer;
    use->next_use = out->buffer->uses;
    out->buffer->uses = use;
  }
}

// If nothing but this step reads the input, and the products just before it write it, gives the first of
// those.
static Step *products_behind(const Step *step, const View *input) {
  const Step *last = step->previous;
  if (!last || last->kind != STEP_PRODUCT || last->relu || last->views[OUT].buffer != input->buffer)
    return NULL;
  const Layout written = layout_remove(*shape_of(last), shape_of(last)->rank - 1);
  if (!same_elements(&written, &input->layout) || !can_move(input, &step->views[OUT])) return NULL;
  Step *first = NULL;
  EACH_USE(use, input->buffer) {
    if (use == input) continue;
    if (!use->is_written || use->step->kind != STEP_PRODUCT) return NULL;
    if (!use->adds) first = use->step;
  }
  return first;
}

static bool is_one_row(const Layout *layout) {
  const Layout distinct = without_repeats(*layout);
  const int last = layout->rank - 1;
  return last >= 0 && dimension_with_stride(layout, 1) == last &&
         layout_count(&distinct) == layout->shape[last];
}

static void fold_bias(Graph *graph, Step *step, const View *input, const View *bias) {
  Step *product = step->is_removed ? NULL : products_behind(step, input);
  if (!product || product->view_count > BIAS || !is_one_row(&bias->layout)) return;
  if (innermost_stride(&input->layout) != 1) return;
  const Layout with_depth = layout_insert(bias->layout, bias->layout.rank);
  View *added = &product->views[product->view_count++];
  *added = (View){bias->buffer, layout_expand(&with_depth, shape_of(product)), .step = product};
  added->next_use = bias->buffer->uses;
  bias->buffer->uses = added;
  replace_step(graph, step, input);
}

static void fold_relu(Graph *graph, Step *step) {
  if (!products_behind(step, &step->views[FIRST])) return;
  step->previous->relu = true;
  replace_step(graph, step, &step->views[FIRST]);
}

// Other forward steps would rather read a dense buffer than a part of a join.
static void skip_copy(Graph *graph, Step *step) {
  const View *input = &step->views[FIRST];
  if (!can_move(input, &step->views[OUT])) return;
  EACH_USE(use, input->buffer) {
    const bool is_forward = use->step->position < graph->boundary->position;
    if (use != input && !use->is_written && is_forward) return;
  }
  replace_step(graph, step, input);
}

void simplify(Graph *graph) {
  graph_link_uses(graph);
  int position = 0;
  EACH_STEP(step, graph) step->position = position++;
  for (Step *step = graph->first; step != graph->boundary; step = step->next) {
    if (step->kind != STEP_MAP) continue;
    if (step->map == MAP_COPY) skip_copy(graph, step);
    if (step->map == MAP_UNARY && step->op == OP_RELU) fold_relu(graph, step);
    if (step->map == MAP_BINARY && step->op == OP_ADD) {
      fold_bias(graph, step, &step->views[FIRST], &step->views[SECOND]);
      fold_bias(graph, step, &step->views[SECOND], &step->views[FIRST]);
    }
  }
}
