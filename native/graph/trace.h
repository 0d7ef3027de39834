// While a trace is on, each op also adds itself to a graph, after it has run as usual. Views need not: a
// tensor is known by its storage and its layout. A storage that no traced op has made is read afresh in each
// replay.
#pragma once

#include "graph/graph.h"

// The arguments must be dense and have storages of their own. A replay puts its own arguments in their place.
void trace_start(int count, Tensor *const *arguments);
void trace_refuse(const char *reason); // the computation cannot be replayed, "since" it does this
const char *trace_refusal(void);
Graph *trace_finish(Tensor *result, bool wants_grad); // NULL if it was refused; it lasts until trace_abandon
void trace_abandon(void);

// Call these once the result is on the tape.
void trace_literal(Tensor *scalar);
void trace_map(Tensor *y, MapKind kind, int op, int count, Tensor *const *inputs);
void trace_fold(Tensor *y, BinaryOp op, double start, Tensor *x);
void trace_product(Tensor *y, Tensor *a, Tensor *b, Tensor *bias, bool relu);
void trace_join(Tensor *y, int dim, int count, Tensor *const *parts);
void trace_call(Tensor *y, Call call, int count, Tensor *const *inputs);
