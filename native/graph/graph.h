// A recorded computation: a list of steps that read and write views of buffers.
// All the views of a step have one shape, the step's; a stride of 0 repeats an input, or sums into an output.
// So a product of (m, k) and (k, n) has the shape (m, n, k), and its gradients are the same step with the
// views in other roles. The stages that make a plan of a graph are in compile/stages.h.
#pragma once

#include "graph/call.h"
#include "kernels/kernels.h"

typedef struct Buffer Buffer;
typedef struct Step Step;

typedef struct View {
  Buffer *buffer; // NULL for an optional input that is absent
  Layout layout;
  bool wants_grad;
  bool is_written, adds; // a written view is replaced, or added to
  Step *step;
  struct View *next_use; // of the same buffer; see graph_link_uses
} View;

// Where a buffer's memory comes from in a replay.
typedef enum Allocation {
  IN_ARENA,        // a planned part of one block
  INPUT,           // an argument, a parameter or a constant
  INPUT_GRADIENT,  // the gradient of one
  RESULT,          // what the replay returns
  RESULT_GRADIENT, // what its backward pass is given
  FROM_CALL,       // the result of an op that is called
} Allocation;

// Positions first, first + step, ... last. One position has a step of 0.
typedef struct Range {
  Index first, last, step;
} Range;

// A dense copy that was made of a view, for the next step that wants it.
typedef struct Copy {
  View of;
  int innermost;
  View made;
  struct Copy *next;
} Copy;

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the fields are in the order of their stages
struct Buffer {
  DType dtype;
  Layout shape; // dense
  Allocation allocation;
  Buffer *next;
  View *uses;
  Copy *copies;

  int number; // in the order of creation

  // trace.c
  Tensor *tensor;        // of an input that is no argument
  bool is_read_off_tape; // by a gradient, although without a plan the tape would not hold this buffer
  View *parts;           // if it is joined from these along its last dimension
  int part_count;

  // narrow.c
  bool is_needed;
  Range needed[MAX_RANK];

  // differentiate.c
  bool is_reached, is_read_backward;
  Buffer *gradient;
  const View
      *only_read; // if set, the gradient of this view is `aliased_gradient`, which belongs to another buffer
  View aliased_gradient;

  // passes.c and memory.c
  int pass, accesses;
  Index row_stride;
  Step *first_step, *last_step;
  bool is_local; // to a pass, so that it needs room for one block of rows
  Buffer *next_in_queue;
  int space;
  size_t offset, bytes;
  bool is_in_new_place;
  const Step *used_by; // prefetch.c: the latest so far
};

typedef enum StepKind {
  STEP_MAP,           // out = f(inputs), element by element
  STEP_FOLD,          // out = op(out, input)
  STEP_PRODUCT,       // out = the sum of a * b, and perhaps a bias
  STEP_CALL,          // out = an op that runs as it does outside a plan
  STEP_CALL_BACKWARD, // its backward function: the gradient of out, the inputs, then their gradients
  STEP_BOUNDARY,      // separates the forward steps from the backward ones
} StepKind;

enum { OUT, FIRST, SECOND, THIRD, BIAS = THIRD, MAX_VIEWS }; // a step's views, unless it is a call

struct Step {
  StepKind kind;
  MapKind map;
  int op;
  bool relu; // after a product
  Call *call;
  Step *forward; // the call that a STEP_CALL_BACKWARD belongs to
  Step *previous, *next;
  bool is_removed;

  int m, n, k;      // products.c: which dimensions the kernel runs over, or -1
  Step *pass, *end; // passes.c: its pass's first step, and there the last
  Index block;      // the rows that a pass takes at a time, or 0 for all
  int position;
  const Buffer *prefetched; // prefetch.c

  int view_count;
  View views[];
};

enum { REMEMBERED_LITERALS = 32 };

typedef struct Graph {
  Step *first, *last, *boundary;
  Buffer *buffers, *last_buffer, *result;
  Buffer *literals[REMEMBERED_LITERALS];
  int argument_count, buffer_count, step_count, literal_count;
  struct Chunk *chunks;
} Graph;

void *graph_allocate(Graph *graph, size_t bytes); // zeroed; it lasts until graph_clear
void graph_clear(Graph *graph);

Buffer *graph_buffer(Graph *graph, DType dtype, Layout shape, Allocation allocation);
View graph_literal(Graph *graph, DType dtype, double value, const Layout *shape);

// New steps go before `before`, or at the end if that is NULL. The first view is written.
Step *graph_step(Graph *graph, Step *before, StepKind kind, int count, const View *views);
Step *graph_map(Graph *graph, Step *before, MapKind kind, int op, int count, const View *views);
void graph_fill(Graph *graph, Step *before, View out, double value);
void graph_remove(Graph *graph, Step *step);
void graph_link_uses(Graph *graph);

// A new buffer for the distinct elements of a view, with this dimension innermost, viewed as that one is.
View graph_temporary(Graph *graph, const View *like, int innermost);
View graph_dense_copy(Graph *graph, Step *before, const View *view, int innermost);

static inline View whole_of(Buffer *buffer) { return (View){buffer, buffer->shape, .wants_grad = false}; }
static inline const Layout *shape_of(const Step *step) { return &step->views[OUT].layout; }

#define EACH_STEP(step, graph) for (Step * (step) = (graph)->first; (step); (step) = (step)->next)
#define EACH_BUFFER(buffer, graph)                                                                           \
  for (Buffer * (buffer) = (graph)->buffers; (buffer); (buffer) = (buffer)->next)
#define EACH_VIEW(view, step)                                                                                \
  for (View * (view) = (step)->views; (view) < (step)->views + (step)->view_count; (view)++)                 \
    if ((view)->buffer)
#define EACH_USE(use, buffer)                                                                                \
  for (View * (use) = (buffer)->uses; (use); (use) = (use)->next_use)                                        \
    if (!(use)->step->is_removed)
