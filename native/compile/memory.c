// Gives each buffer a place in the arena from its first step to its last. The place that was freed last is
// taken first, since it is still in the cache.
#include "compile/stages.h"

enum { LINE = 64 };

// The free places of one size.
typedef struct FreeList {
  size_t bytes;
  Buffer *freed;
  struct FreeList *next;
} FreeList;

static FreeList *free_list_for(Graph *graph, FreeList **free_lists, size_t bytes) {
  for (FreeList *free_list = *free_lists; free_list; free_list = free_list->next)
    if (free_list->bytes == bytes) return free_list;
  FreeList *free_list = graph_allocate(graph, sizeof *free_list);
  *free_list = (FreeList){bytes, NULL, *free_lists};
  *free_lists = free_list;
  return free_list;
}

static void find_lifetimes(Graph *graph) {
  int position = 0;
  EACH_STEP(step, graph) {
    step->position = position++;
    EACH_VIEW(view, step) {
      if (!view->buffer->first_step) {
        view->buffer->first_step = step;
        view->buffer->row_stride = view->layout.strides[0];
      }
      view->buffer->last_step = step;
    }
  }
}

// A buffer that only one pass uses needs room for one block. Any other must outlast the passes that it is in.
static void fit_to_passes(Buffer *buffer) {
  Step *pass = buffer->first_step->pass;
  buffer->is_local = pass->block > 0 && pass == buffer->last_step->pass && buffer->row_stride > 0;
  const Index count = buffer->is_local ? pass->block * buffer->row_stride : layout_count(&buffer->shape);
  // The spare line keeps buffers of round sizes from competing for the same sets of the cache.
  buffer->bytes = ((size_t)count * dtype_bytes(buffer->dtype) + LINE - 1) / LINE * LINE + LINE;
  if (buffer->is_local) return;
  buffer->first_step = pass;
  buffer->last_step = buffer->last_step->pass->end;
}

static void push(Buffer **queue, Buffer *buffer) {
  buffer->next_in_queue = *queue;
  *queue = buffer;
}

static Buffer *pop(Buffer **queue) {
  Buffer *buffer = *queue;
  if (buffer) *queue = buffer->next_in_queue;
  return buffer;
}

size_t plan_memory(Graph *graph) {
  find_lifetimes(graph);
  Buffer **starting = graph_allocate(graph, (size_t)graph->step_count * sizeof(Buffer *));
  Buffer **ending = graph_allocate(graph, (size_t)graph->step_count * sizeof(Buffer *));
  EACH_BUFFER(buffer, graph) {
    if (buffer->allocation != IN_ARENA || !buffer->first_step) continue;
    fit_to_passes(buffer);
    push(&starting[buffer->first_step->position], buffer);
  }
  FreeList *free_lists = NULL;
  size_t arena_bytes = 0;
  for (int position = 0; position < graph->step_count; position++) {
    while (starting[position]) {
      Buffer *buffer = pop(&starting[position]);
      const Buffer *freed = pop(&free_list_for(graph, &free_lists, buffer->bytes)->freed);
      buffer->offset = freed ? freed->offset : arena_bytes;
      buffer->is_in_new_place = !freed;
      if (!freed) arena_bytes += buffer->bytes;
      push(&ending[buffer->last_step->position], buffer);
    }
    while (ending[position]) {
      Buffer *buffer = pop(&ending[position]);
      push(&free_list_for(graph, &free_lists, buffer->bytes)->freed, buffer);
    }
  }
  return arena_bytes;
}
