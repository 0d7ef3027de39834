// Adds the backward steps, with the formulas of autodiff/. A buffer's gradient is a buffer of the same shape,
// so a view's gradient is the same view of that, and views cost nothing in this direction either.
#include "compile/stages.h"
#include "graph/strides.h"

void find_reached(Graph *graph) {
  graph->result->is_reached = true;
  for (Step *step = graph->last; step; step = step->previous) {
    if (!step->views[OUT].buffer->is_reached) continue;
    EACH_VIEW(view, step) if (!view->is_written && view->wants_grad) view->buffer->is_reached = true;
  }
}

static bool has_gradient(const Buffer *buffer) { return buffer->gradient || buffer->only_read; }

static View gradient_of(const View *view) {
  const Buffer *buffer = view->buffer;
  View gradient = {buffer->gradient, view->layout, .wants_grad = false};
  if (!buffer->only_read) return gradient;
  gradient.buffer = buffer->aliased_gradient.buffer;
  relocate(&gradient.layout, &buffer->only_read->layout, &buffer->aliased_gradient.layout);
  return gradient;
}

// A parameter's is cleared before all else, where that breaks no pass.
static void start_gradient(Graph *graph, Buffer *buffer, bool is_cleared) {
  const bool is_input = buffer->allocation == INPUT;
  buffer->gradient = graph_buffer(graph, buffer->dtype, buffer->shape, is_input ? INPUT_GRADIENT : IN_ARENA);
  View part = {buffer->gradient, needed_part(buffer), .wants_grad = false};
  if (is_cleared) graph_fill(graph, is_input ? graph->boundary->next : NULL, part, 0);
}

// Where to put an input's gradient. The first to come replaces what is there, if it `can_replace` all of it.
static View target_for(Graph *graph, const View *input, bool can_replace) {
  const Layout distinct = without_repeats(input->layout);
  const bool replaces =
      can_replace && !input->buffer->gradient && covers_needed_part(input->buffer, &distinct);
  if (!input->buffer->gradient) start_gradient(graph, input->buffer, !replaces);
  View target = gradient_of(input);
  target.adds = !replaces;
  return target;
}

// A gradient that is passed on unchanged to a buffer with no other reader need not be copied.
static bool alias_gradient(View *input, View gradient) {
  Buffer *buffer = input->buffer;
  if (buffer->allocation == INPUT || overlaps_itself(&gradient.layout)) return false;
  if (!covers_needed_part(buffer, &input->layout)) return false;
  if (dimension_with_stride(&input->layout, 1) != dimension_with_stride(&gradient.layout, 1)) return false;
  EACH_USE(use, buffer) {
    Layout moved = use->layout;
    if (use->is_written ? !relocate(&moved, &input->layout, &gradient.layout)
                        : use != input && use->wants_grad)
      return false;
  }
  buffer->only_read = input;
  buffer->aliased_gradient = gradient;
  return true;
}

// One element-by-element operation, not yet computed.
typedef struct Formula {
  MapKind kind;
  int op, count;
  View inputs[3];
} Formula;

static Formula same(View a) { return (Formula){MAP_COPY, 0, 1, {a}}; }
static Formula unary(UnaryOp op, View a) { return (Formula){MAP_UNARY, (int)op, 1, {a}}; }
static Formula binary(BinaryOp op, View a, View b) { return (Formula){MAP_BINARY, (int)op, 2, {a, b}}; }
static Formula where(View test, View a, View b) { return (Formula){MAP_WHERE, 0, 3, {test, a, b}}; }

static void write_to(Graph *graph, View out, Formula f) {
  graph_map(graph, NULL, f.kind, f.op, 1 + f.count, (View[]){out, f.inputs[0], f.inputs[1], f.inputs[2]});
}

static View computed(Graph *graph, Formula f) {
  if (f.kind == MAP_COPY) return f.inputs[0];
  // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): every formula has a first input
  View out = whole_of(graph_buffer(graph, f.inputs[0].buffer->dtype, f.inputs[0].layout, IN_ARENA));
  write_to(graph, out, f);
  return out;
}

static void add_up(Graph *graph, View total, View terms) {
  total.adds = true;
  graph_step(graph, NULL, STEP_FOLD, 2, (View[]){total, terms})->op = OP_ADD;
}

static void contribute(Graph *graph, View *input, Formula f) {
  if (overlaps_itself(&input->layout)) {
    View terms = computed(graph, f);
    add_up(graph, target_for(graph, input, false), terms);
  } else if (f.kind != MAP_COPY || !alias_gradient(input, f.inputs[0])) {
    write_to(graph, target_for(graph, input, true), f);
  }
}

static View number_like(Graph *graph, View like, double value) {
  return graph_literal(graph, like.buffer->dtype, value, &like.layout);
}

static Formula times(Graph *graph, View grad, Formula slope) {
  return binary(OP_SCALE, grad, computed(graph, slope));
}

static Formula left_grad(Graph *graph, BinaryOp op, View a, View b, View grad) {
  switch (op) {
  case OP_MUL: return binary(OP_SCALE, grad, b);
  case OP_DIV: return binary(OP_SHRINK, grad, b);
  case OP_POW: {
    View is_not_zero = computed(graph, binary(OP_NE, b, number_like(graph, b, 0)));
    View lowered = computed(graph, binary(OP_SUB, b, is_not_zero));
    return times(graph, grad, times(graph, b, binary(OP_POW, a, lowered)));
  }
  case OP_MAXIMUM: return times(graph, grad, binary(OP_GE, a, b));
  case OP_MINIMUM: return times(graph, grad, binary(OP_LE, a, b));
  default: return same(grad);
  }
}

static Formula right_grad(Graph *graph, BinaryOp op, View a, View b, View y, View grad) {
  switch (op) {
  case OP_SUB: return unary(OP_NEG, grad);
  case OP_MUL: return binary(OP_SCALE, grad, a);
  case OP_DIV: return unary(OP_NEG, computed(graph, times(graph, grad, binary(OP_DIV, y, b))));
  case OP_POW: {
    View base = computed(graph, where(a, a, number_like(graph, a, 1)));
    return times(graph, grad, times(graph, y, unary(OP_LOG, base)));
  }
  case OP_MAXIMUM: return times(graph, grad, binary(OP_LT, a, b));
  case OP_MINIMUM: return times(graph, grad, binary(OP_GT, a, b));
  default: return same(grad);
  }
}

static Formula map_grad(Graph *graph, const Step *step, int input, View grad) {
  const View *views = step->views;
  switch (step->map) {
  case MAP_UNARY: {
    if (step->op == OP_NEG) return unary(OP_NEG, grad);
    View source = views[slope_is_of_result((UnaryOp)step->op) ? OUT : FIRST];
    return (Formula){MAP_UNARY_GRAD, step->op, 2, {source, grad}};
  }
  case MAP_BINARY:
    if (input == FIRST) return left_grad(graph, (BinaryOp)step->op, views[FIRST], views[SECOND], grad);
    return right_grad(graph, (BinaryOp)step->op, views[FIRST], views[SECOND], views[OUT], grad);
  case MAP_WHERE: {
    View zero = number_like(graph, grad, 0);
    return input == SECOND ? where(views[FIRST], grad, zero) : where(views[FIRST], zero, grad);
  }
  default: return same(grad);
  }
}

// Tied extremes share the gradient.
static Formula fold_grad(Graph *graph, const Step *step, View grad) {
  if (step->op == OP_ADD) return same(grad);
  View winners = computed(graph, binary(OP_EQ, step->views[FIRST], step->views[OUT]));
  View ties = graph_temporary(graph, &grad, grad.layout.rank - 1);
  graph_fill(graph, NULL, ties, 0);
  add_up(graph, ties, winners);
  return times(graph, winners, binary(OP_SHRINK, grad, ties));
}

static void add_product_gradient(Graph *graph, Step *step, int input, View grad) {
  View target = target_for(graph, &step->views[input], true);
  View other = step->views[input == FIRST ? SECOND : FIRST];
  graph_step(graph, NULL, STEP_PRODUCT, 3, (View[]){target, grad, other});
}

static void add_call_gradient(Graph *graph, Step *step, View grad) {
  const int count = step->view_count - 1;
  View *views = graph_allocate(graph, (size_t)(1 + 2 * count) * sizeof(View));
  views[OUT] = grad;
  for (int i = FIRST; i <= count; i++) {
    views[i] = step->views[i];
    if (views[i].wants_grad)
      views[count + i] = target_for(graph, &views[i], !overlaps_itself(&views[i].layout));
  }
  Step *back = graph_step(graph, NULL, STEP_CALL_BACKWARD, 1 + 2 * count, views);
  back->forward = step;
  for (int i = 0; i < back->view_count; i++) back->views[i].is_written = i > count;
}

static void add_step_gradient(Graph *graph, Step *step) {
  const View grad = gradient_of(&step->views[OUT]);
  for (int input = FIRST; input < step->view_count; input++) {
    View *view = &step->views[input];
    if (!view->wants_grad) continue;
    if (step->kind == STEP_CALL) {
      add_call_gradient(graph, step, grad);
      return;
    }
    if (step->kind == STEP_PRODUCT) add_product_gradient(graph, step, input, grad);
    if (step->kind == STEP_MAP) contribute(graph, view, map_grad(graph, step, input, grad));
    if (step->kind == STEP_FOLD) contribute(graph, view, fold_grad(graph, step, grad));
  }
}

void differentiate(Graph *graph) {
  graph_link_uses(graph);
  graph->boundary = graph_step(graph, NULL, STEP_BOUNDARY, 0, NULL);
  Buffer *result = graph->result;
  result->gradient = graph_buffer(graph, result->dtype, result->shape, RESULT_GRADIENT);
  for (Step *step = graph->boundary->previous; step; step = step->previous)
    if (has_gradient(step->views[OUT].buffer)) add_step_gradient(graph, step);
  // What narrowing has cut off gets zeros, as it does without a plan. An optimiser tells those from none.
  EACH_BUFFER(buffer, graph) {
    if (buffer->allocation == INPUT && buffer->is_reached && !buffer->gradient)
      start_gradient(graph, buffer, true);
  }
}
