#include "autodiff/tape.h"

#include <stdlib.h>

#include "autodiff/cuts.h"
#include "tensor/copy.h"

static bool recording = true;
static uint64_t tape_length;

bool tape_recording(void) { return recording; }

bool tape_set_recording(bool on) {
  bool before = recording;
  recording = on;
  return before;
}

bool tape_wants(int count, Tensor *const *inputs) {
  for (int i = 0; i < count && recording; i++)
    if (wants_grad(inputs[i])) return true;
  return false;
}

static uint64_t versions_around(const Tensor *result) {
  uint64_t sum = result->storage->version;
  for (int i = 0; i < result->node->input_count; i++)
    if (result->node->inputs[i]) sum += result->node->inputs[i]->storage->version;
  return sum;
}

Node *tape_record(Tensor *result, Backward backward, int count, Tensor *const *inputs) {
  static Node unrecorded;
  if (recording) cuts_pass_on(result, count, inputs);
  if (!tape_wants(count, inputs)) return &unrecorded;
  Node *node = malloc(sizeof(Node) + (size_t)count * sizeof(Tensor *));
  if (!node) fail("out_of_memory", "out of memory");
  *node = (Node){.backward = backward, .position = ++tape_length, .input_count = count};
  for (int i = 0; i < count; i++) node->inputs[i] = tensor_retain(inputs[i]);
  result->node = node;
  result->requires_grad = true;
  node->versions = versions_around(result);
  return node;
}

void tape_save(Tensor *result, Tensor *saved) {
  if (result->node) result->node->saved = tensor_retain(saved);
}

Tensor *unshared_grad(const Tensor *t, DType dtype) {
  Tensor *grad = t->grad;
  return grad && grad->references == 1 && grad->storage->references == 1 && grad->dtype == dtype ? grad
                                                                                                 : NULL;
}

void add_grad(Tensor *input, Tensor *grad) {
  if (!wants_grad(input)) return;
  if (unshared_grad(input, grad->dtype)) {
    tensor_fold(OP_ADD, input->grad, grad);
    return;
  }
  if (!layout_same_shape(&input->layout, &grad->layout)) {
    Tensor *summed = tensor_zeros(grad->dtype, input->layout);
    tensor_fold(OP_ADD, summed, grad);
    grad = summed;
  }
  grad = tensor_dense(grad, input->dtype);
  Tensor *before = input->grad;
  if (before) { // shared, so the sum goes in a copy
    grad = tensor_clone(grad, input->dtype);
    tensor_fold(OP_ADD, grad, before);
  }
  input->grad = tensor_retain(grad);
  tensor_release(before);
}

// Merges two lists that are ordered by falling tape position.
static Tensor *merge(Tensor *a, Tensor *b) {
  Tensor *head = NULL, **tail = &head;
  while (a && b) {
    Tensor **later = a->node->position > b->node->position ? &a : &b;
    *tail = *later;
    tail = &(*later)->next;
    *later = *tail;
  }
  *tail = a ? a : b;
  return head;
}

// Sorts the first `count` tensors of *list, and moves *list past them.
static Tensor *sort_by_position(Tensor **list, size_t count) { // NOLINT(misc-no-recursion): log n deep
  if (count == 1) {
    Tensor *only = *list;
    *list = only->next;
    only->next = NULL;
    return only;
  }
  Tensor *first = sort_by_position(list, count / 2);
  return merge(first, sort_by_position(list, count - count / 2));
}

typedef struct TapeError {
  const char *code, *message;
} TapeError;

static const TapeError CHANGED = {"changed_in_place",
                                  "a tensor was changed after it was used (assign and set are not "
                                  "differentiated: use concat, stack or where, or change a clone)"};
static const TapeError FREED = {"history_freed", "an earlier backward() freed part of this computation"};

// Lists, latest first, every computed tensor that `result` depends on. *problem says why not to go on.
static Tensor *history_of(Tensor *result, const TapeError **problem) {
  Tensor *last = result;
  size_t count = 1;
  result->next = NULL;
  for (Tensor *t = result; t; t = t->next) {
    if (t->node->versions != versions_around(t)) *problem = &CHANGED;
    for (int i = 0; i < t->node->input_count; i++) {
      Tensor *input = t->node->inputs[i];
      if (input && input->history_freed) *problem = &FREED;
      if (!input || !input->node || input->next || input == last) continue; // a leaf, or listed already
      last = last->next = input;
      count++;
    }
  }
  return sort_by_position(&result, count);
}

// Tensors that wait for their turn, each retained. Left over only when a pass failed on the way.
static Tensor *waiting;

static void finish_first_waiting(bool used) {
  Tensor *t = waiting;
  waiting = t->next;
  t->next = NULL;
  tensor_release(t->grad);
  t->grad = NULL;
  if (used) {
    tensor_drop_node(t);
    t->history_freed = true;
  }
  tensor_release(t);
}

int tape_count_leaves(Tensor *result) {
  static uint64_t counts_made;
  const TapeError *problem = NULL;
  int leaves = 0;
  counts_made++;
  while (waiting) finish_first_waiting(false);
  for (Tensor *t = result->node ? history_of(result, &problem) : NULL; t;) {
    for (int i = 0; i < t->node->input_count; i++) {
      Tensor *input = t->node->inputs[i];
      if (!is_leaf(input) || input->counted == counts_made) continue;
      input->counted = counts_made;
      leaves++;
    }
    Tensor *next = t->next;
    t->next = NULL;
    t = next;
  }
  return leaves;
}

void tape_backward(Tensor *result, Tensor *grad) {
  while (waiting) finish_first_waiting(false);
  if (result->history_freed)
    fail("history_freed", "an earlier backward() freed this computation; compute it again");
  if (!result->requires_grad)
    fail("no_gradient",
         "the tensor does not depend on one that requires a gradient; none flows through assign or a Lua "
         "number such as x[i], so use tensor.stack and x:select(1, i)");
  const TapeError *problem = NULL;
  if (result->node) waiting = history_of(result, &problem);
  for (Tensor *t = waiting; t; t = t->next) tensor_retain(t);
  if (problem) {
    while (waiting) finish_first_waiting(false);
    fail(problem->code, "%s; compute it again", problem->message);
  }
  bool was_recording = tape_set_recording(false);
  add_grad(result, grad);
  while (waiting) {
    size_t mark = temporaries_mark();
    if (waiting->grad) waiting->node->backward(waiting->node, waiting, waiting->grad);
    finish_first_waiting(true);
    temporaries_release(mark);
  }
  tape_set_recording(was_recording);
}
