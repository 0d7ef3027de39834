// Tells whether two traces recorded the same computation. If so, they have the same values and gradients,
// and no tolerance for rounding is needed to say so.
#pragma once

#include "graph/graph.h"

// A bundle (see tensor.h) of a hash of the steps, and the parameters and constants that they read.
Tensor *graph_fingerprint(const Graph *graph);
bool fingerprints_match(const Tensor *a, const Tensor *b);
