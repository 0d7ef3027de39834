// Turns a step into an instruction: which of its dimensions the kernel takes, and which are loops around it.
#include "compile/instructions.h"
#include "graph/strides.h"

// A kernel's dimension that the step lacks is -1.
static int32_t size_along(const Layout *layout, int dim) { return dim < 0 ? 1 : (int32_t)layout->shape[dim]; }
static int32_t stride_along(const Layout *layout, int dim) {
  return dim < 0 ? 0 : (int32_t)layout->strides[dim];
}

static void add_loop(Instruction *instruction, const Layout *layouts, int dim) {
  Loop *loop = &instruction->loops[instruction->loop_count++];
  loop->size = layouts[OUT].shape[dim];
  for (int i = 0; i < instruction->count; i++) loop->strides[i] = layouts[i].strides[dim];
}

static void describe_product(Instruction *instruction, const Step *step, const Layout *layouts) {
  const Layout *c = &layouts[OUT], *a = &layouts[FIRST], *b = &layouts[SECOND];
  instruction->product = (Product){.m = size_along(c, step->m),
                                   .n = size_along(c, step->n),
                                   .k = size_along(c, step->k),
                                   .a_row = stride_along(a, step->m),
                                   .a_column = stride_along(a, step->k),
                                   .b_row = stride_along(b, step->k),
                                   .c_row = stride_along(c, step->m),
                                   .adds = step->views[OUT].adds,
                                   .relu = step->relu};
  if (step->prefetched) {
    instruction->product.prefetch_offset = (uint32_t)step->prefetched->offset;
    instruction->product.prefetch_bytes = (uint32_t)step->prefetched->bytes;
  }
  for (int d = c->rank - 1; d >= 0; d--)
    if (d != step->n && d != step->m && d != step->k) add_loop(instruction, layouts, d);
}

// The dimension with the least stride that has not been taken yet, or -1.
static int take_finest(const Layout *layout, bool *is_taken) {
  int finest = -1;
  for (int d = layout->rank - 1; d >= 0; d--)
    if (!is_taken[d] && (finest < 0 || layout->strides[d] < layout->strides[finest])) finest = d;
  if (finest >= 0) is_taken[finest] = true;
  return finest;
}

// The loops follow one operand through memory: the output, or the input of a fold.
static void describe_map(Instruction *instruction, const Step *step, Layout *layouts) {
  merge_dimensions(instruction->count, layouts);
  const Layout *leader = &layouts[step->kind == STEP_FOLD ? FIRST : OUT];
  bool is_taken[MAX_RANK] = {false};
  const int columns = take_finest(leader, is_taken), rows = take_finest(leader, is_taken);
  Map *map = &instruction->map;
  *map = (Map){step->map, step->op, step->views[OUT].adds, .form = rows < 0 ? MAP_FLAT : MAP_ROWS};
  map->rows = size_along(leader, rows);
  map->columns = size_along(leader, columns);
  for (int i = 0; i < instruction->count; i++) {
    map->strides[i] = (Strides){stride_along(&layouts[i], rows), stride_along(&layouts[i], columns)};
    if (map->strides[i].column > 1) map->form = MAP_STRIDED;
    if (map->strides[i].column == 0 && map->form == MAP_FLAT) map->form = MAP_ROWS;
  }
  for (int d = take_finest(leader, is_taken); d >= 0; d = take_finest(leader, is_taken))
    add_loop(instruction, layouts, d);
}

Instruction instruction_for(const Step *step, Index first_row, Index rows, Loop *loops) {
  Instruction instruction = {step->kind, step->views[OUT].buffer->dtype, step->view_count, .loops = loops};
  const Index bytes = (Index)dtype_bytes(instruction.dtype);
  Layout layouts[MAX_VIEWS] = {{0}};
  for (int i = 0; i < step->view_count; i++) {
    const View *view = &step->views[i];
    const Index row_stride = rows > 0 && !view->buffer->is_local ? view->layout.strides[0] : 0;
    const Index offset = start_in_space(view) + first_row * row_stride;
    instruction.places[i] = (Place){view->buffer->space, offset * bytes, rows * row_stride * bytes};
    layouts[i] = rows > 0 ? layout_slice(view->layout, 0, 0, rows) : view->layout;
  }
  if (step->kind == STEP_PRODUCT)
    describe_product(&instruction, step, layouts);
  else
    describe_map(&instruction, step, layouts);
  return instruction;
}
