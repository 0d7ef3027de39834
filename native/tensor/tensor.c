#include "tensor/tensor.h"

#include <stdlib.h>
#include <string.h>

#include "base/pool.h"

static Tensor **temporaries;
static size_t temporary_count, temporary_capacity;

static void *take_or_fail(size_t bytes) {
  void *block = pool_take(bytes);
  if (!block) fail("out_of_memory", "out of memory (asked for %zu bytes)", bytes);
  return block;
}

static Tensor *new_temporary(DType dtype, Layout layout) {
  if (temporary_count == temporary_capacity) {
    size_t capacity = 2 * temporary_capacity + 64;
    Tensor **grown = realloc(temporaries, capacity * sizeof(Tensor *));
    if (!grown) fail("out_of_memory", "out of memory");
    temporaries = grown;
    temporary_capacity = capacity;
  }
  Tensor *t = take_or_fail(sizeof *t);
  *t = (Tensor){.layout = layout, .dtype = dtype, .references = 1};
  temporaries[temporary_count++] = t;
  return t;
}

Tensor *tensor_empty(DType dtype, Layout shape) {
  Tensor *t = new_temporary(dtype, layout_dense(shape.rank, shape.shape));
  t->storage = take_or_fail(sizeof(Storage));
  *t->storage = (Storage){.bytes = (size_t)count_of(t) * dtype_bytes(dtype), .references = 1};
  t->storage->data = take_or_fail(t->storage->bytes);
  return t;
}

Tensor *tensor_zeros(DType dtype, Layout shape) {
  Tensor *t = tensor_empty(dtype, shape);
  memset(t->storage->data, 0, t->storage->bytes);
  return t;
}

Tensor *tensor_scalar(DType dtype, double value) {
  Tensor *t = tensor_empty(dtype, (Layout){0});
  tensor_write(t, 0, value);
  return t;
}

Tensor *tensor_view(const Tensor *base, Layout layout) {
  Tensor *t = new_temporary(base->dtype, layout);
  t->storage = base->storage;
  t->storage->references++;
  return t;
}

Tensor *tensor_bundle(size_t bytes, int slots) {
  Tensor *bundle = tensor_empty(FLOAT64, SHAPE((Index)((bytes + sizeof(double) - 1) / sizeof(double))));
  bundle->node = calloc(1, sizeof(Node) + (size_t)slots * sizeof(Tensor *));
  if (!bundle->node) fail("out_of_memory", "out of memory");
  bundle->node->input_count = slots;
  return bundle;
}

void bundle_keep(Tensor *bundle, int slot, Tensor *t) { bundle->node->inputs[slot] = tensor_retain(t); }

Tensor *tensor_retain(Tensor *t) {
  if (t) t->references++;
  return t;
}

static void release_storage(Storage *storage) {
  if (!storage || --storage->references > 0) return;
  if (storage->data) pool_give(storage->data, storage->bytes);
  pool_give(storage, sizeof *storage);
}

// Dead tensors go on a list: recursion would overflow the stack on a long chain of ops.
static void unreference(Tensor *t, Tensor **dead) {
  if (!t || --t->references > 0) return;
  t->next = *dead;
  *dead = t;
}

static void free_node(Node *node, Tensor **dead) {
  if (!node) return;
  for (int i = 0; i < node->input_count; i++) unreference(node->inputs[i], dead);
  unreference(node->saved, dead);
  free(node);
}

static void free_dead(Tensor *dead) {
  while (dead) {
    Tensor *t = dead;
    dead = t->next;
    free_node(t->node, &dead);
    unreference(t->grad, &dead);
    release_storage(t->storage);
    pool_give(t, sizeof *t);
  }
}

void tensor_release(Tensor *t) {
  Tensor *dead = NULL;
  unreference(t, &dead);
  free_dead(dead);
}

void tensor_drop_node(Tensor *t) {
  Tensor *dead = NULL;
  free_node(t->node, &dead);
  t->node = NULL;
  free_dead(dead);
}

size_t temporaries_mark(void) { return temporary_count; }

void temporaries_release(size_t mark) {
  while (temporary_count > mark) tensor_release(temporaries[--temporary_count]);
}

void tensor_begin_write(Tensor *t) {
  if (t->storage->frozen) fail("read_only", "this tensor is read-only; change a clone() of it");
  t->storage->version++;
}
