// Runs a plan as one op on the tape.
#pragma once

#include "tensor/tensor.h"

// The arguments must be like those that were recorded, in shape, type and need of a gradient.
Tensor *replay(Tensor *planned, int count, Tensor *const *arguments);
