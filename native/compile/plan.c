#include "compile/plan.h"

#include "compile/stages.h"

static const size_t MAX_ARENA_BYTES = (size_t)4 << 30;

enum {
  KEPT_SPACES,
  KEPT_RUNS,
  KEPT_INSTRUCTIONS,
  KEPT_LOOPS,
  KEPT_CALLS,
  KEPT_OPERANDS,
  KEPT_TENSORS
}; // in the bundle

// Where the next of each goes.
typedef struct Writer {
  Run *run;
  Instruction *instruction;
  Loop *loop;
  PlannedCall *call;
  CallOperand *operand;
  Run *open; // the last run, if it has one block, so that more can join it
} Writer;

static void *kept_array(Tensor *bundle, int slot, int count, size_t item_bytes) {
  Tensor *memory = tensor_zeros(FLOAT32, SHAPE(count, (Index)(item_bytes / sizeof(float))));
  bundle_keep(bundle, slot, memory);
  return memory_of(memory);
}

// The arguments were made first, so they come first.
static void number_spaces(Graph *graph, Plan *plan) {
  plan->space_count = ARENA + 1;
  EACH_BUFFER(buffer, graph) {
    const bool is_argument = buffer->allocation == INPUT && !buffer->tensor;
    if (is_argument || (buffer->allocation == INPUT && (buffer->first_step || buffer->gradient)))
      buffer->space = plan->space_count++;
  }
  plan->input_count = plan->space_count - 1;
  EACH_BUFFER(buffer, graph) {
    if (buffer->allocation != INPUT && buffer->allocation != IN_ARENA) buffer->space = plan->space_count++;
  }
  plan->result = graph->result->space;
}

static void find_backward_reads(Graph *graph) {
  // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): differentiate() always adds the boundary
  for (Step *step = graph->boundary->next; step; step = step->next) {
    EACH_VIEW(view, step) view->buffer->is_read_backward = true;
  }
}

static Protection protection_of(const Buffer *input) {
  if (input->gradient) return ON_TAPE;
  if (!input->is_read_backward) return UNPROTECTED;
  return input->is_read_off_tape ? COPIED : ON_TAPE;
}

static void describe_spaces(Graph *graph, Plan *plan, Tensor *bundle) {
  plan->spaces = kept_array(bundle, KEPT_SPACES, plan->space_count, sizeof(Space));
  EACH_BUFFER(buffer, graph) {
    if (buffer->space == ARENA) continue;
    const int gradient = buffer->allocation == INPUT && buffer->gradient ? buffer->gradient->space : 0;
    plan->spaces[buffer->space] = (Space){buffer->allocation, buffer->dtype, buffer->shape,
                                          buffer->tensor,     gradient,      protection_of(buffer)};
    if (buffer->tensor) bundle_keep(bundle, KEPT_TENSORS + buffer->space, buffer->tensor);
  }
}

static const PlannedCall *write_call(Writer *writer, const Step *step) {
  const Step *forward = step->forward ? step->forward : step;
  PlannedCall *call = writer->call++;
  *call = (PlannedCall){*forward->call, forward->views[OUT].buffer->space, forward->view_count - 1,
                        writer->operand};
  for (const View *view = step->views; view < step->views + step->view_count; view++) {
    CallOperand *operand = writer->operand++;
    if (!view->buffer) continue;
    *operand = (CallOperand){
        true, view->wants_grad, view->adds, view->buffer->space, view->buffer->dtype, view->layout};
    operand->layout.offset = start_in_space(view);
  }
  return call;
}

static void write_run(Writer *writer, const Step *pass, Index first_row, Index rows, Index blocks) {
  Run *run = blocks == 1 ? writer->open : NULL;
  if (!run) {
    run = writer->run++;
    *run = (Run){.first = writer->instruction, .blocks = blocks};
  }
  for (const Step *step = pass; step != pass->end->next; step = step->next) {
    *writer->instruction = instruction_for(step, first_row, rows, writer->loop);
    writer->loop += writer->instruction++->loop_count;
  }
  run->end = writer->instruction;
  writer->open = blocks == 1 ? run : NULL;
}

static bool is_call(const Step *step) { return step->kind == STEP_CALL || step->kind == STEP_CALL_BACKWARD; }

// A pass is written a second time for a last, smaller block.
static void write_pass(Writer *writer, const Step *pass) {
  if (is_call(pass)) {
    *writer->run++ = (Run){.call = write_call(writer, pass)};
    writer->open = NULL;
  } else if (pass->block == 0) {
    write_run(writer, pass, 0, 0, 1);
  } else {
    const Index rows = shape_of(pass)->shape[0], left = rows % pass->block;
    write_run(writer, pass, 0, pass->block, rows / pass->block);
    if (left > 0) write_run(writer, pass, rows - left, left, 1);
  }
}

static Writer writer_for(Graph *graph, Tensor *bundle) {
  int instructions = 0, loops = 0, calls = 0, operands = 0;
  EACH_STEP(step, graph) {
    const int copies = step->pass->block > 0 ? 2 : 1;
    instructions += copies;
    loops += step->view_count > 0 ? copies * shape_of(step)->rank : 0;
    calls += is_call(step);
    operands += is_call(step) ? step->view_count : 0;
  }
  return (Writer){.run = kept_array(bundle, KEPT_RUNS, instructions, sizeof(Run)),
                  .instruction = kept_array(bundle, KEPT_INSTRUCTIONS, instructions, sizeof(Instruction)),
                  .loop = kept_array(bundle, KEPT_LOOPS, loops, sizeof(Loop)),
                  .call = kept_array(bundle, KEPT_CALLS, calls, sizeof(PlannedCall)),
                  .operand = kept_array(bundle, KEPT_OPERANDS, operands, sizeof(CallOperand))};
}

Tensor *plan_graph(Graph *graph) {
  find_reached(graph);
  narrow(graph);
  differentiate(graph);
  simplify(graph);
  arrange_products(graph);
  form_passes(graph);
  Plan plan = {.argument_count = graph->argument_count, .arena_bytes = plan_memory(graph)};
  if (plan.arena_bytes > MAX_ARENA_BYTES) return NULL;
  plan_prefetching(graph);
  find_backward_reads(graph);
  number_spaces(graph, &plan);

  Tensor *bundle = tensor_bundle(sizeof plan, KEPT_TENSORS + plan.space_count);
  describe_spaces(graph, &plan, bundle);
  Writer writer = writer_for(graph, bundle);
  plan.runs = writer.run;
  for (const Step *pass = graph->first; pass != graph->boundary; pass = pass->end->next)
    write_pass(&writer, pass);
  plan.backward_runs = writer.run;
  writer.open = NULL;
  // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): differentiate() always adds the boundary
  for (const Step *pass = graph->boundary->next; pass; pass = pass->end->next) write_pass(&writer, pass);
  plan.end = writer.run;
  *(Plan *)data_of(bundle) = plan;
  return bundle;
}
