// Tensors are reference counted. A new one belongs to a list of temporaries that the host releases
// after each call, so core code frees nothing and may fail() anywhere. Whoever keeps a tensor retains it.
#pragma once

#include "base/error.h"
#include "tensor/layout.h"

typedef struct Storage {
  char *data;
  size_t bytes;
  int references;
  bool frozen;           // refuses writes
  bool trainable;        // belongs to a tensor that with_grad made
  unsigned version;      // counts writes, so that backward can tell when an input has changed
  unsigned cut_in_pass;  // see autodiff/cuts.h
  unsigned trace_number; // of the last trace that met this storage; see graph/trace.c
  void *trace_tag;       // what that trace knows it as
} Storage;

typedef struct Tensor Tensor;

// How a tensor was computed. Ops fill this in through autodiff/tape.h.
typedef struct Node {
  void (*backward)(const struct Node *node, Tensor *result, Tensor *grad);
  Tensor *saved; // whatever the forward pass keeps for the backward pass
  union {
    int op;
    int dim;
    Layout view;
    struct {
      uint32_t seed;
      double rate;
    } dropout;
  };
  uint64_t position; // on the tape
  uint64_t versions; // the sum of the versions of the inputs and the result
  int input_count;
  Tensor *inputs[]; // an optional input may be NULL
} Node;

struct Tensor {
  Layout layout;
  DType dtype;
  Storage *storage;
  int references;
  bool requires_grad;
  bool history_freed; // backward has been through here
  uint64_t counted;   // the last count of leaves that included this one
  Tensor *grad;
  Node *node;
  Tensor *next; // links tensors that wait to be freed or differentiated
};

Tensor *tensor_empty(DType dtype, Layout shape);
Tensor *tensor_zeros(DType dtype, Layout shape);
Tensor *tensor_scalar(DType dtype, double value);
Tensor *tensor_view(const Tensor *base, Layout layout); // shares storage, not history

// Some bytes, and slots that keep other tensors for as long as the bundle lasts.
Tensor *tensor_bundle(size_t bytes, int slots);
void bundle_keep(Tensor *bundle, int slot, Tensor *t); // in an empty slot
static inline Tensor *bundle_item(const Tensor *bundle, int slot) { return bundle->node->inputs[slot]; }

Tensor *tensor_retain(Tensor *t); // these two accept NULL
void tensor_release(Tensor *t);
void tensor_drop_node(Tensor *t);

size_t temporaries_mark(void);
void temporaries_release(size_t mark); // all made since the mark

void tensor_begin_write(Tensor *t); // call before changing a tensor that the user can see

static inline int rank_of(const Tensor *t) { return t->layout.rank; }
static inline bool is_leaf(const Tensor *t) { return t && t->requires_grad && !t->node && !t->history_freed; }
static inline Index count_of(const Tensor *t) { return layout_count(&t->layout); }

// A negative dimension counts from the end.
static inline Index size_of(const Tensor *t, int dim) {
  return t->layout.shape[dim < 0 ? rank_of(t) + dim : dim];
}

// The address `position` elements after the first. An absent tensor gives NULL.
static inline void *data_at(const Tensor *t, Index position) {
  return t ? t->storage->data + (size_t)(t->layout.offset + position) * dtype_bytes(t->dtype) : NULL;
}
static inline void *data_of(const Tensor *t) { return data_at(t, 0); }
static inline void *memory_of(const Tensor *fresh) { return fresh->storage->data; } // one that is no view

static inline double tensor_read(const Tensor *t, Index position) {
  void *at = data_at(t, position);
  return t->dtype == FLOAT32 ? (double)*(float *)at : *(double *)at;
}

static inline void tensor_write(Tensor *t, Index position, double value) {
  void *at = data_at(t, position);
  if (t->dtype == FLOAT32)
    *(float *)at = (float)value;
  else
    *(double *)at = value;
}

#define SHAPE_TEXT(t) (layout_text(&(t)->layout).text)

// A count and an array, as two arguments.
#define INPUTS(...) sizeof((Tensor *[]){__VA_ARGS__}) / sizeof(Tensor *), ((Tensor *[]){__VA_ARGS__})
