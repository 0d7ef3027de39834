// Runs an op that a plan calls as a whole.
#pragma once

#include "graph/call.h"

// The inputs are in the order of the op's node on the tape.
Tensor *replay_call(const Call *call, int count, Tensor *const *inputs);
