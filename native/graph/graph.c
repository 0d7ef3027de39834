#include "graph/graph.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "graph/strides.h"

enum { CHUNK_BYTES = 32 << 10, COPIES_SEARCHED = 16 };

typedef struct Chunk {
  struct Chunk *next;
  size_t used, size;
  alignas(max_align_t) char bytes[];
} Chunk;

void *graph_allocate(Graph *graph, size_t bytes) {
  bytes = (bytes + alignof(max_align_t) - 1) / alignof(max_align_t) * alignof(max_align_t);
  if (!graph->chunks || graph->chunks->used + bytes > graph->chunks->size) {
    size_t size = bytes > CHUNK_BYTES ? bytes : CHUNK_BYTES;
    Chunk *chunk = calloc(1, sizeof(Chunk) + size);
    if (!chunk) fail("out_of_memory", "out of memory");
    chunk->next = graph->chunks;
    chunk->size = size;
    graph->chunks = chunk;
  }
  void *taken = graph->chunks->bytes + graph->chunks->used;
  graph->chunks->used += bytes;
  return taken;
}

void graph_clear(Graph *graph) {
  EACH_BUFFER(buffer, graph) tensor_release(buffer->tensor);
  while (graph->chunks) {
    Chunk *chunk = graph->chunks;
    graph->chunks = chunk->next;
    free(chunk);
  }
  *graph = (Graph){0};
}

Buffer *graph_buffer(Graph *graph, DType dtype, Layout shape, Allocation allocation) {
  Buffer *buffer = graph_allocate(graph, sizeof *buffer);
  buffer->number = graph->buffer_count++;
  buffer->dtype = dtype;
  buffer->shape = layout_dense(shape.rank, shape.shape);
  buffer->allocation = allocation;
  *(graph->last_buffer ? &graph->last_buffer->next : &graph->buffers) = buffer;
  graph->last_buffer = buffer;
  return buffer;
}

// A loop uses the same few numbers again and again, and each gets one buffer.
View graph_literal(Graph *graph, DType dtype, double value, const Layout *shape) {
  Tensor *scalar = tensor_scalar(dtype, value);
  Buffer *found = NULL;
  for (int i = 0; i < REMEMBERED_LITERALS && !found; i++) {
    Buffer *known = graph->literals[i];
    if (known && known->dtype == dtype &&
        !memcmp(data_of(known->tensor), data_of(scalar), dtype_bytes(dtype)))
      found = known;
  }
  if (!found) {
    found = graph_buffer(graph, dtype, scalar->layout, INPUT);
    found->tensor = tensor_retain(scalar);
    graph->literals[graph->literal_count++ % REMEMBERED_LITERALS] = found;
  }
  return (View){found, layout_expand(&scalar->layout, shape), .wants_grad = false};
}

Step *graph_step(Graph *graph, Step *before, StepKind kind, int count, const View *views) {
  const int room = kind == STEP_PRODUCT ? MAX_VIEWS : count; // for a bias
  Step *step = graph_allocate(graph, sizeof *step + (size_t)room * sizeof(View));
  step->kind = kind;
  step->view_count = count;
  for (int i = 0; i < count; i++) {
    step->views[i] = views[i];
    step->views[i].step = step;
    step->views[i].is_written = i == OUT;
  }
  step->next = before;
  step->previous = before ? before->previous : graph->last;
  *(step->previous ? &step->previous->next : &graph->first) = step;
  *(before ? &before->previous : &graph->last) = step;
  graph->step_count++;
  return step;
}

Step *graph_map(Graph *graph, Step *before, MapKind kind, int op, int count, const View *views) {
  Step *step = graph_step(graph, before, STEP_MAP, count, views);
  step->map = kind;
  step->op = op;
  return step;
}

void graph_fill(Graph *graph, Step *before, View out, double value) {
  out.layout = without_repeats(out.layout);
  out.adds = false;
  View number = graph_literal(graph, out.buffer->dtype, value, &out.layout);
  graph_map(graph, before, MAP_COPY, 0, 2, (View[]){out, number});
}

void graph_remove(Graph *graph, Step *step) {
  *(step->previous ? &step->previous->next : &graph->first) = step->next;
  *(step->next ? &step->next->previous : &graph->last) = step->previous;
  step->is_removed = true;
  graph->step_count--;
}

void graph_link_uses(Graph *graph) {
  EACH_BUFFER(buffer, graph) buffer->uses = NULL;
  EACH_STEP(step, graph) {
    EACH_VIEW(view, step) {
      view->next_use = view->buffer->uses;
      view->buffer->uses = view;
    }
  }
}

View graph_temporary(Graph *graph, const View *like, int innermost) {
  const int last = like->layout.rank - 1;
  Layout distinct = without_repeats(like->layout);
  if (innermost != last) distinct = layout_transpose(distinct, innermost, last);
  View made = whole_of(graph_buffer(graph, like->buffer->dtype, distinct, IN_ARENA));
  if (innermost != last) made.layout = layout_transpose(made.layout, innermost, last);
  made.layout = layout_expand(&made.layout, &like->layout);
  made.wants_grad = like->wants_grad;
  return made;
}

View graph_dense_copy(Graph *graph, Step *before, const View *view, int innermost) {
  View source = {view->buffer, without_repeats(view->layout), .wants_grad = view->wants_grad};
  Copy *copy = view->buffer->copies;
  for (int searched = 1; copy; copy = searched++ < COPIES_SEARCHED ? copy->next : NULL) {
    bool is_alike = copy->innermost == innermost && copy->of.wants_grad == source.wants_grad;
    if (is_alike && same_elements(&copy->of.layout, &source.layout)) break;
  }
  if (!copy) {
    copy = graph_allocate(graph, sizeof *copy);
    *copy = (Copy){source, innermost, graph_temporary(graph, &source, innermost), view->buffer->copies};
    view->buffer->copies = copy;
    graph_map(graph, before, MAP_COPY, 0, 2, (View[]){copy->made, source});
  }
  View made = copy->made;
  made.layout = layout_expand(&made.layout, &view->layout);
  return made;
}
