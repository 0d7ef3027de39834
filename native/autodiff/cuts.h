// A gradient is cut where values leave the tape and come back as constants: through a Lua number, or through
// assign. Such values are marked, and the mark follows them through every op, so that backward can tell when
// its result depends on one. Each backward pass ends all marks.
#pragma once

#include "tensor/tensor.h"

void cuts_note_number_read(void);         // a Lua number was taken from a tensor that wants a gradient
void cuts_note_number_entered(Tensor *t); // t holds a Lua float, which may have come from such a number
void cuts_mark(Tensor *t);
void cuts_pass_on(Tensor *result, int count, Tensor *const *inputs);
bool cuts_reach(const Tensor *t);
void cuts_forget(void);
