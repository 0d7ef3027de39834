// A graph in its final form: instructions whose sizes, strides and places are all worked out.
// A plan is kept in a bundle (see tensor.h), with the tensors that it holds on to.
#pragma once

#include "compile/instructions.h"

enum { ARENA = 0 };

// What a replay does about an input that may be changed in place before the backward pass.
typedef enum Protection {
  UNPROTECTED, // the backward pass does not read it
  ON_TAPE,     // the backward pass fails if it has changed, as it would without a plan
  COPIED,      // the backward pass reads a copy, since without a plan a change would do no harm
} Protection;

// A block of memory whose address is known only in a replay. The arena is the first, then the inputs.
typedef struct Space {
  Allocation allocation;
  DType dtype;
  Layout shape;
  Tensor *tensor; // of an input that is no argument
  int gradient;   // the space of an input's gradient, or 0
  Protection protection;
} Space;

// An input of a call, or the gradient of one.
typedef struct CallOperand {
  bool is_present, wants_grad, adds;
  int space;
  DType dtype;
  Layout layout;
} CallOperand;

typedef struct PlannedCall {
  Call call;
  int space, count;      // of its result; of its inputs
  CallOperand *operands; // like its step's views
} PlannedCall;

// So many instructions for so many blocks, or else a call.
typedef struct Run {
  const Instruction *first, *end;
  Index blocks;
  const PlannedCall *call;
} Run;

typedef struct Plan {
  Space *spaces;
  int space_count, argument_count, input_count, result;
  size_t arena_bytes;
  const Run *runs, *backward_runs, *end;
} Plan;

Tensor *plan_graph(Graph *graph); // NULL if it needs more than 4 GB
