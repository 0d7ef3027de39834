// The kernel computes c (m, n) = a (m, k) * b (k, n), where the rows of b and c are dense. This finds those
// three among a product's dimensions. The others become loops around the kernel.
#include "compile/stages.h"
#include "graph/strides.h"

static void merge_views(Step *step) {
  Layout layouts[MAX_VIEWS];
  for (int i = 0; i < step->view_count; i++) layouts[i] = step->views[i].layout;
  merge_dimensions(step->view_count, layouts);
  for (int i = 0; i < step->view_count; i++) step->views[i].layout = layouts[i];
}

// n is the dimension along which the output is dense, and one factor moves. That factor becomes b.
static int find_n(Step *step) {
  View *a = &step->views[FIRST], *b = &step->views[SECOND];
  const int n = dimension_with_stride(shape_of(step), 1);
  if (n < 0 || (a->layout.strides[n] == 0) == (b->layout.strides[n] == 0)) return -1;
  if (a->layout.strides[n] != 0) {
    const View swapped = *a;
    *a = *b;
    *b = swapped;
  }
  return n;
}

// The longest dimension, other than n, along which this view stays in place and the output moves or does not.
static int longest_without(const Step *step, int view, bool output_moves) {
  const Layout *shape = shape_of(step);
  int longest = -1;
  for (int d = 0; d < shape->rank; d++) {
    const bool fits = d != step->n && step->views[view].layout.strides[d] == 0;
    if (!fits || (shape->strides[d] != 0) != output_moves) continue;
    if (longest < 0 || shape->shape[d] > shape->shape[longest]) longest = d;
  }
  return longest;
}

// A bias that does not lie along n is written first, and then added to.
static void unfold_bias(Graph *graph, Step *step) {
  View out = step->views[OUT], bias = step->views[BIAS];
  for (int d = 0; d < out.layout.rank; d++)
    if (out.layout.strides[d] == 0) out.layout.shape[d] = bias.layout.shape[d] = 1;
  graph_map(graph, step, MAP_COPY, 0, 2, (View[]){out, bias});
  step->view_count = BIAS;
  step->views[OUT].adds = true;
}

static void arrange(Graph *graph, Step *step) {
  merge_views(step);
  step->n = find_n(step);
  View *out = &step->views[OUT], *b = &step->views[SECOND];
  if (step->n >= 0 && b->layout.strides[step->n] != 1) {
    b->wants_grad = false;
    const View dense = graph_dense_copy(graph, step, b, step->n);
    b->buffer = dense.buffer;
    b->layout = dense.layout;
  }
  if (step->n < 0 && step->view_count > BIAS) unfold_bias(graph, step);
  step->m = longest_without(step, SECOND, true);
  step->k = longest_without(step, OUT, false);
  for (int d = 0; d < out->layout.rank && !out->adds; d++) {
    if (d == step->k || out->layout.strides[d] != 0) continue;
    graph_fill(graph, step, *out, 0); // a loop adds to it several times
    out->adds = true;
  }
}

void arrange_products(Graph *graph) {
  EACH_BUFFER(buffer, graph) buffer->copies = NULL; // the steps that made them may have gone
  EACH_STEP(step, graph) if (step->kind == STEP_PRODUCT) arrange(graph, step);
}
