#include "graph/fingerprint.h"

#include <string.h>

// As in FNV-1a, but a word at a time. The shift carries the high bits back down.
static void mix(uint64_t *hash, int64_t value) {
  *hash = (*hash ^ (uint64_t)value) * 0x100000001b3U;
  *hash ^= *hash >> 32;
}

static void mix_view(uint64_t *hash, const View *view) {
  mix(hash, view->buffer ? view->buffer->number : -1);
  if (!view->buffer) return;
  mix(hash, view->buffer->dtype);
  mix(hash, view->wants_grad);
  mix(hash, view->layout.offset);
  for (int d = 0; d < view->layout.rank; d++) {
    mix(hash, view->layout.shape[d]);
    mix(hash, view->layout.strides[d]);
  }
}

static void mix_call(uint64_t *hash, const Call *call) {
  int64_t rate_bits = 0;
  memcpy(&rate_bits, &call->rate, sizeof rate_bits);
  mix(hash, call->kind);
  mix(hash, call->setting);
  mix(hash, call->seed);
  mix(hash, rate_bits);
}

static uint64_t hash_of_steps(const Graph *graph) {
  uint64_t hash = 0xcbf29ce484222325U;
  EACH_STEP(step, graph) {
    mix(&hash, step->kind);
    mix(&hash, step->map);
    mix(&hash, step->op);
    if (step->call) mix_call(&hash, step->call);
    for (int i = 0; i < step->view_count; i++) mix_view(&hash, &step->views[i]);
  }
  return hash;
}

Tensor *graph_fingerprint(const Graph *graph) {
  int count = 0, slot = 0;
  EACH_BUFFER(buffer, graph) count += buffer->tensor != NULL;
  Tensor *fingerprint = tensor_bundle(sizeof(uint64_t), count);
  *(uint64_t *)data_of(fingerprint) = hash_of_steps(graph);
  EACH_BUFFER(buffer, graph) {
    if (buffer->tensor) bundle_keep(fingerprint, slot++, buffer->tensor);
  }
  return fingerprint;
}

// A constant may be made anew in each call, so it is known by its values. A parameter must be the same one.
static bool is_same_input(const Tensor *a, const Tensor *b) {
  if (a->storage == b->storage) return true;
  if (a->requires_grad || b->requires_grad || a->storage->bytes != b->storage->bytes) return false;
  return memcmp(a->storage->data, b->storage->data, a->storage->bytes) == 0;
}

bool fingerprints_match(const Tensor *a, const Tensor *b) {
  const int count = a->node->input_count;
  if (*(uint64_t *)data_of(a) != *(uint64_t *)data_of(b) || count != b->node->input_count) return false;
  for (int slot = 0; slot < count; slot++)
    if (!is_same_input(bundle_item(a, slot), bundle_item(b, slot))) return false;
  return true;
}
