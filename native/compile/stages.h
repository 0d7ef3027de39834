// What turns a recorded graph into a plan, in the order in which plan_graph runs them.
#pragma once

#include "graph/graph.h"

void find_reached(Graph *graph);     // differentiate.c: the buffers that get a gradient
void narrow(Graph *graph);           // computes only the elements that the result depends on
void differentiate(Graph *graph);    // adds the backward steps
void simplify(Graph *graph);         // folds biases and ReLUs into products, and skips copies
void arrange_products(Graph *graph); // products.c: fits each to the kernel
void form_passes(Graph *graph);      // passes.c: runs neighbouring steps on one block of rows at a time
size_t plan_memory(Graph *graph);    // memory.c: places the buffers, and gives the arena's bytes
void plan_prefetching(Graph *graph); // prefetch.c: has products prefetch what comes next

// After narrow: the part of a buffer that is computed, and whether a view has each element of that just once.
Layout needed_part(const Buffer *buffer);
bool covers_needed_part(const Buffer *buffer, const Layout *layout);
