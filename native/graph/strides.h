// Questions about layouts that planning asks.
#pragma once

#include "tensor/layout.h"

Layout without_repeats(Layout layout);                // each dimension with a stride of 0 gets size 1
bool same_elements(const Layout *a, const Layout *b); // and in the same order
bool overlaps_itself(const Layout *layout);           // whether any element is in it twice
int dimension_with_stride(const Layout *layout, Index stride); // one that is longer than 1, or -1
Index innermost_stride(const Layout *layout);                  // 1 for a single element

// The elements of `from` are to lie at `to` instead. This changes a layout of some of them to match, if it
// can.
bool relocate(Layout *layout, const Layout *from, const Layout *to);

// For layouts of one shape: drops dimensions of size 1, and joins any two that all of them step evenly
// across.
void merge_dimensions(int count, Layout *layouts);
