#include "graph/trace.h"

#include "graph/strides.h"

enum {
  MAX_STEPS = 100000,
  MIN_PART_WIDTH = 8, // on average; a product of narrower parts is slower than joining them
};

static Graph graph;
static unsigned trace_number; // a storage's tag counts only if it was set in this trace
static bool is_on;
static const char *refusal;

void trace_abandon(void) {
  is_on = false;
  graph_clear(&graph);
}

void trace_refuse(const char *reason) {
  if (is_on) refusal = reason;
  is_on = false;
}

const char *trace_refusal(void) { return refusal; }

static void attach(const Tensor *t, Buffer *buffer) {
  t->storage->trace_tag = buffer;
  t->storage->trace_number = trace_number;
}

static View view_of_result(const Tensor *y, Allocation allocation) {
  Buffer *buffer = graph_buffer(&graph, y->dtype, y->layout, allocation);
  attach(y, buffer);
  return whole_of(buffer);
}

// The gradient of a view of a parameter goes to the parameter.
static void find_parameter(Buffer *buffer, Tensor *t) {
  while (t->node && t->node->inputs[0] && t->node->inputs[0]->storage == t->storage) t = t->node->inputs[0];
  if (!is_leaf(t)) {
    trace_refuse("uses a tensor that was computed from parameters before it was called");
    return;
  }
  tensor_release(buffer->tensor);
  buffer->tensor = tensor_retain(t);
  buffer->shape = t->layout;
}

static View view_of(Tensor *t, bool wants_grad) {
  if (t->storage->trace_number != trace_number) {
    Tensor *whole = tensor_view(t, SHAPE((Index)(t->storage->bytes / dtype_bytes(t->dtype))));
    view_of_result(whole, INPUT).buffer->tensor = tensor_retain(whole);
  }
  View view = {t->storage->trace_tag, t->layout, .wants_grad = wants_grad && t->requires_grad};
  if (view.wants_grad && view.buffer->tensor && !view.buffer->tensor->requires_grad)
    find_parameter(view.buffer, t);
  if (count_of(t) == 0) trace_refuse("computes with an empty tensor");
  return view;
}

static bool can_record(const Tensor *y) {
  if (graph.step_count > MAX_STEPS) trace_refuse("has more than 100,000 steps");
  if (is_on && count_of(y) == 0) trace_refuse("computes with an empty tensor");
  return is_on;
}

static void add_call(Call call, int count, const View *views) {
  call.dtype = views[OUT].buffer->dtype;
  call.shape = views[OUT].layout;
  Step *step = graph_step(&graph, NULL, STEP_CALL, count, views);
  step->call = graph_allocate(&graph, sizeof call);
  *step->call = call;
}

// An input of the op that made y, in y's type.
static View input_of(const Tensor *y, Tensor *t, bool wants_grad) {
  View view = view_of(t, wants_grad && y->requires_grad);
  if (t->dtype == y->dtype) return view;
  View converted = whole_of(graph_buffer(&graph, y->dtype, t->layout, FROM_CALL));
  add_call((Call){CALL_CONVERT, .setting = 0}, 2, (View[]){converted, view});
  converted.wants_grad = view.wants_grad;
  return converted;
}

// Only a copy reads a view whose neighbours lie apart, which is slow, or that overlaps itself, whose gradient
// cannot be summed in any order.
static View dense_if_needed(View view, bool is_strided) {
  const Layout distinct = without_repeats(view.layout);
  if (!is_on || (!is_strided && !overlaps_itself(&distinct))) return view;
  return graph_dense_copy(&graph, NULL, &view, view.layout.rank - 1);
}

static View broadcast_to(View view, const Layout *shape) {
  view.layout = layout_expand(&view.layout, shape);
  return view;
}

static View in_rows(View view) { return dense_if_needed(view, innermost_stride(&view.layout) > 1); }

void trace_start(int count, Tensor *const *arguments) {
  trace_abandon();
  trace_number++;
  is_on = true;
  refusal = NULL;
  for (int i = 0; i < count; i++) view_of_result(arguments[i], INPUT);
  graph.argument_count = count;
}

void trace_literal(Tensor *scalar) {
  if (is_on)
    attach(scalar, graph_literal(&graph, scalar->dtype, tensor_read(scalar, 0), &scalar->layout).buffer);
}

void trace_map(Tensor *y, MapKind kind, int op, int count, Tensor *const *inputs) {
  if (!can_record(y)) return;
  View views[MAX_VIEWS];
  for (int i = 0; i < count; i++) {
    const bool is_test = kind == MAP_WHERE && i == 0;
    View input = input_of(y, inputs[i], !is_test);
    views[FIRST + i] = broadcast_to(kind == MAP_COPY ? input : in_rows(input), &y->layout);
  }
  views[OUT] = view_of_result(y, IN_ARENA);
  graph_map(&graph, NULL, kind, op, 1 + count, views);
}

void trace_fold(Tensor *y, BinaryOp op, double start, Tensor *x) {
  if (!can_record(y)) return;
  View input = in_rows(input_of(y, x, true)), out = view_of_result(y, IN_ARENA);
  graph_fill(&graph, NULL, out, start);
  out.adds = true;
  graph_step(&graph, NULL, STEP_FOLD, 2, (View[]){broadcast_to(out, &x->layout), input})->op = (int)op;
}

static View as_factor(View view) {
  const Layout distinct = without_repeats(view.layout);
  return dense_if_needed(view, layout_count(&distinct) > 1 && dimension_with_stride(&distinct, 1) < 0);
}

// out (..., m, n) = a (..., m, k) * b (..., k, n), as a step of shape (..., m, n, k)
static void add_product(View out, View a, View b) {
  a = as_factor(a);
  b = as_factor(b);
  out.layout = layout_insert(out.layout, out.layout.rank);
  out.layout.shape[out.layout.rank - 1] = a.layout.shape[a.layout.rank - 1];
  a.layout = layout_insert(a.layout, a.layout.rank - 1);
  b.layout = layout_transpose(b.layout, b.layout.rank - 2, b.layout.rank - 1);
  if (b.layout.rank > 2) b.layout = layout_insert(b.layout, b.layout.rank - 2);
  graph_step(&graph, NULL, STEP_PRODUCT, 3,
             (View[]){out, broadcast_to(a, &out.layout), broadcast_to(b, &out.layout)});
}

// [a1 a2] * b = a1 * (b's upper rows) + a2 * (its lower rows), so that nothing has to be joined.
static void add_product_by_parts(View out, View a, View b) {
  const Buffer *join = a.buffer;
  const bool is_whole_join = join->parts && same_elements(&a.layout, &join->shape);
  const int last = a.layout.rank - 1;
  if (!is_whole_join || a.layout.shape[last] < (Index)join->part_count * MIN_PART_WIDTH) {
    add_product(out, a, b);
    return;
  }
  Index start = 0;
  for (int i = 0; i < join->part_count; i++) {
    View part = join->parts[i], rows = b;
    part.wants_grad = part.wants_grad && a.wants_grad;
    if (!a.wants_grad) part.buffer->is_read_off_tape = true; // the tape would hold only the joined copy
    rows.layout = layout_slice(b.layout, b.layout.rank - 2, start, part.layout.shape[last]);
    out.adds = i > 0;
    add_product(out, part, rows);
    start += part.layout.shape[last];
  }
}

// The bias and the ReLU are steps of their own, like a user's, until simplify.c folds them in.
void trace_product(Tensor *y, Tensor *a, Tensor *b, Tensor *bias, bool relu) {
  if (rank_of(y) == MAX_RANK) trace_refuse("multiplies tensors of six dimensions");
  if (!can_record(y)) return;
  View left = input_of(y, a, true), right = input_of(y, b, true);
  View shift = bias ? broadcast_to(in_rows(input_of(y, bias, true)), &y->layout) : (View){0};
  if (!is_on) return;
  View out = view_of_result(y, IN_ARENA);
  add_product_by_parts(out, left, right);
  out.wants_grad = y->requires_grad;
  if (bias) {
    View product = out;
    out.buffer = view_of_result(y, IN_ARENA).buffer;
    graph_map(&graph, NULL, MAP_BINARY, OP_ADD, 3, (View[]){out, product, shift});
  }
  if (relu) graph_map(&graph, NULL, MAP_UNARY, OP_RELU, 2, (View[]){view_of_result(y, IN_ARENA), out});
}

void trace_join(Tensor *y, int dim, int count, Tensor *const *parts) {
  if (!can_record(y)) return;
  View *sources = graph_allocate(&graph, (size_t)count * sizeof(View));
  int filled = 0;
  for (int i = 0; i < count; i++)
    if (count_of(parts[i]) > 0) sources[filled++] = input_of(y, parts[i], true);
  const View whole = view_of_result(y, IN_ARENA);
  Index start = 0;
  for (int i = 0; i < filled; i++) {
    View out = whole;
    out.layout = layout_slice(whole.layout, dim, start, sources[i].layout.shape[dim]);
    graph_map(&graph, NULL, MAP_COPY, 0, 2, (View[]){out, sources[i]});
    start += sources[i].layout.shape[dim];
  }
  if (dim < rank_of(y) - 1) return;
  whole.buffer->parts = sources;
  whole.buffer->part_count = filled;
}

void trace_call(Tensor *y, Call call, int count, Tensor *const *inputs) {
  if (!can_record(y)) return;
  View *views = graph_allocate(&graph, (size_t)(1 + count) * sizeof(View));
  for (int i = 0; i < count; i++) {
    const bool is_on_tape = y->node && i < y->node->input_count;
    if (!inputs[i]) continue;
    views[FIRST + i] = view_of(inputs[i], is_on_tape);
    if (y->node && !is_on_tape) views[FIRST + i].buffer->is_read_off_tape = true;
  }
  views[OUT] = view_of_result(y, FROM_CALL);
  add_call(call, 1 + count, views);
}

Graph *trace_finish(Tensor *result, bool wants_grad) {
  if (!can_record(result)) return NULL;
  View last = view_of(result, wants_grad);
  if (!is_on) return NULL;
  is_on = false;
  graph.result = graph_buffer(&graph, result->dtype, result->layout, RESULT);
  graph_map(&graph, NULL, MAP_COPY, 0, 2, (View[]){whole_of(graph.result), last});
  return &graph;
}
