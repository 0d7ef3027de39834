// Reverse-mode differentiation. An op computes its result, then records its inputs and a backward function.
// Positions on the tape only grow, so walking them downwards visits every result before its inputs.
#pragma once

#include "tensor/tensor.h"

typedef void (*Backward)(const Node *node, Tensor *result, Tensor *grad);

bool tape_recording(void);
bool tape_set_recording(bool on); // returns the previous setting
bool tape_wants(int count, Tensor *const *inputs);

// Returns the node for the op's own settings. When no input needs a gradient, that node is thrown away.
Node *tape_record(Tensor *result, Backward backward, int count, Tensor *const *inputs);
void tape_save(Tensor *result, Tensor *saved);
#define RECORD(result, backward, ...) tape_record(result, backward, INPUTS(__VA_ARGS__))

static inline bool wants_grad(const Tensor *t) { return t && t->requires_grad; }

// Adds to an input's gradient, summing over what was broadcast and converting the type.
void add_grad(Tensor *input, Tensor *grad);

// The tensor's gradient so far, if nothing else shares it and it is of this type. It may be changed in place.
Tensor *unshared_grad(const Tensor *t, DType dtype);

int tape_count_leaves(Tensor *result); // those that a backward pass would reach

// Leaves gradients in the leaves and frees the history that it has walked.
void tape_backward(Tensor *result, Tensor *grad);
