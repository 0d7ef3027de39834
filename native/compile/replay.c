// Each replay has an arena of its own, which its node keeps for the backward pass, so that several may wait
// for theirs at once.
#include "compile/replay.h"

#include "autodiff/cuts.h"
#include "autodiff/tape.h"
#include "compile/calls.h"
#include "compile/execute.h"
#include "tensor/copy.h"

typedef struct Replay {
  const Plan *plan;
  Tensor *kept;     // a bundle: the plan, then by space what the backward pass needs
  Tensor **tensors; // by space
  char **bases;     // their addresses
} Replay;

enum { KEPT_PLAN, KEPT_SPACES };

static void *pointers(int count) { return memory_of(tensor_zeros(FLOAT64, SHAPE(count))); }

static Replay replay_of(Tensor *kept) {
  const Plan *plan = data_of(bundle_item(kept, KEPT_PLAN));
  return (Replay){plan, kept, pointers(plan->space_count), pointers(plan->space_count)};
}

static void place(const Replay *replay, int space, Tensor *t) {
  replay->tensors[space] = t;
  replay->bases[space] = data_of(t);
}

static void place_and_keep(const Replay *replay, int space, Tensor *t) {
  place(replay, space, t);
  bundle_keep(replay->kept, KEPT_SPACES + space, t);
}

static Tensor *tensor_of(const Replay *replay, const CallOperand *operand) {
  if (!operand->is_present) return NULL;
  const Tensor *base = replay->tensors[operand->space];
  Tensor *t = tensor_view(base, operand->layout);
  t->layout.offset += base->layout.offset;
  t->dtype = operand->dtype; // the arena holds both
  return t;
}

// The inputs are leaves of a small tape of the call's own.
static void call_forward(const Replay *replay, const PlannedCall *call) {
  Tensor **inputs = pointers(call->count);
  for (int i = 0; i < call->count; i++) {
    inputs[i] = tensor_of(replay, &call->operands[FIRST + i]);
    if (inputs[i]) inputs[i]->requires_grad = call->operands[FIRST + i].wants_grad;
  }
  place_and_keep(replay, call->space, replay_call(&call->call, call->count, inputs));
}

static void call_backward(const Replay *replay, const PlannedCall *call) {
  Tensor *y = replay->tensors[call->space];
  y->node->backward(y->node, y, tensor_dense(tensor_of(replay, &call->operands[OUT]), y->dtype));
  for (int i = 0; i < call->count; i++) {
    const CallOperand *target = &call->operands[FIRST + call->count + i];
    if (!target->is_present) continue;
    const Tensor *grad = y->node->inputs[i]->grad;
    if (!target->adds) tensor_copy(tensor_of(replay, target), grad ? grad : tensor_scalar(target->dtype, 0));
    if (target->adds && grad) tensor_fold(OP_ADD, tensor_of(replay, target), grad);
  }
  tensor_drop_node(y);
}

static void run_all(const Replay *replay, const Run *first, const Run *end,
                    void (*call)(const Replay *replay, const PlannedCall *call)) {
  for (const Run *run = first; run < end; run++) {
    const size_t mark = temporaries_mark();
    if (run->call)
      call(replay, run->call);
    else
      execute(run, replay->bases);
    temporaries_release(mark);
  }
}

static void replay_backward(const Node *node, Tensor *result, Tensor *grad) {
  const Replay replay = replay_of(node->saved);
  const Plan *plan = replay.plan;
  for (int i = 0; i < plan->space_count; i++) {
    const Space *space = &plan->spaces[i];
    Tensor *t = bundle_item(replay.kept, KEPT_SPACES + i);
    if (!t) t = space->tensor;
    if (space->allocation == RESULT) t = result;
    if (space->allocation == RESULT_GRADIENT) t = grad;
    if (space->allocation == INPUT_GRADIENT) t = tensor_empty(space->dtype, space->shape);
    place(&replay, i, t);
  }
  run_all(&replay, plan->backward_runs, plan->end, call_backward);
  for (int i = 0; i < plan->input_count; i++) {
    const int gradient = plan->spaces[1 + i].gradient;
    if (gradient) add_grad(node->inputs[i], replay.tensors[gradient]);
  }
}

static void place_input(const Replay *replay, int number, Tensor *t) {
  const Space *space = &replay->plan->spaces[number];
  const bool is_argument = !space->tensor;
  if (is_argument && (t->dtype != space->dtype || !layout_same_shape(&t->layout, &space->shape)))
    fail("shape_mismatch", "argument %d is not like the one that was recorded", number);
  if (space->protection == COPIED)
    place_and_keep(replay, number, tensor_clone(t, t->dtype));
  else if (is_argument)
    place_and_keep(replay, number, tensor_dense(t, t->dtype));
  else
    place(replay, number, t);
}

// What the tape holds for an input, if anything. It must not follow one that gets no gradient.
static Tensor *tape_input(const Space *space, Tensor *t) {
  if (space->protection != ON_TAPE) return NULL;
  return t->requires_grad && !space->gradient ? tensor_view(t, t->layout) : t;
}

Tensor *replay(Tensor *planned, int count, Tensor *const *arguments) {
  const Plan *plan = data_of(planned);
  if (count != plan->argument_count)
    fail("bad_argument", "needs %d arguments, not %d", plan->argument_count, count);
  Tensor *kept = tensor_bundle(0, KEPT_SPACES + plan->space_count);
  bundle_keep(kept, KEPT_PLAN, planned);
  const Replay replay = replay_of(kept);
  Tensor **inputs = pointers(plan->input_count), **on_tape = pointers(plan->input_count);
  for (int i = 0; i < plan->input_count; i++) {
    inputs[i] = i < count ? arguments[i] : plan->spaces[1 + i].tensor;
    on_tape[i] = tape_input(&plan->spaces[1 + i], inputs[i]);
    place_input(&replay, 1 + i, inputs[i]);
  }
  place_and_keep(&replay, ARENA, tensor_empty(FLOAT64, SHAPE((Index)(plan->arena_bytes / sizeof(double)))));
  Tensor *result = tensor_empty(plan->spaces[plan->result].dtype, plan->spaces[plan->result].shape);
  place(&replay, plan->result, result);
  run_all(&replay, plan->runs, plan->backward_runs, call_forward);
  if (tape_recording()) cuts_pass_on(result, plan->input_count, inputs);
  tape_record(result, replay_backward, plan->input_count, on_tape);
  tape_save(result, kept);
  return result;
}
