// A step in the form that a kernel runs, with its sizes, strides and addresses worked out.
#pragma once

#include "graph/graph.h"

typedef struct Place {
  int space;
  Index offset, advance; // in bytes; from one block of a pass to the next
} Place;

typedef struct Product {
  int32_t m, n, k, a_row, a_column, b_row, c_row; // as in a Gemm
  bool adds, relu;
  uint32_t prefetch_offset, prefetch_bytes; // in the arena
} Product;

typedef struct Loop {
  Index size, strides[MAX_VIEWS];
} Loop;

typedef struct Instruction {
  StepKind kind;
  DType dtype;
  int count, loop_count;
  Loop *loops; // around the kernel, innermost first
  Place places[MAX_VIEWS];
  union {
    Map map; // or fold
    Product product;
  };
} Instruction;

// For `rows` rows of the first dimension from `first_row` on, or with no rows for all of it.
Instruction instruction_for(const Step *step, Index first_row, Index rows, Loop *loops);

static inline Index start_in_space(const View *view) {
  return (Index)(view->buffer->offset / dtype_bytes(view->buffer->dtype)) + view->layout.offset;
}
