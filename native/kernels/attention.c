// For each sample and head: p = softmax(q k' / sqrt(size)) over the allowed keys, y = p v.
// Scores are kept transposed, (keys, width) with the queries along the lanes, so the softmax runs down the
// rows and never adds across a vector.
#include "base/error.h"
#include "kernels/activations.h"

void KERNEL(attention_sizes)(const Attention *a, Index *memory, Index *scratch) {
  *memory = a->batch * a->heads * a->keys * whole_vectors(a->queries);
  *scratch = (a->features + a->keys) * whole_vectors(a->queries);
}

// c (m, n) = a (m, k) * b (k, n). These products are so small that a call to gemm would cost as much again.
// Past the last row, a tile repeats it.
INLINE void product(Index m, Index n, Index k, const real *a, Index a_row, Index a_column, const real *b,
                    Index b_row, real *c, Index c_row) {
  enum { ROWS = 5 };
  for (Index j = 0; j < n; j += LANES) {
    for (Index i = 0; i < m; i += ROWS) {
      vec sums[ROWS] = {{0}};
      for (Index at = 0; at < k; at++) {
        vec row = load_some(b + at * b_row + j, n - j);
        UNROLL for (Index r = 0; r < ROWS; r++) sums[r] +=
            a[smaller(i + r, m - 1) * a_row + at * a_column] * row;
      }
      UNROLL for (Index r = 0; r < ROWS; r++)
          store_some(c + smaller(i + r, m - 1) * c_row + j, n - j, sums[r]);
    }
  }
}

// scores (keys, width) = one head of rows (keys, features) * transposed (size, width)
static void against_keys(const Attention *a, const real *rows, const real *transposed, real *scores) {
  const Index width = whole_vectors(a->queries), size = a->features / a->heads;
  product(a->keys, width, size, rows, a->features, 1, transposed, width, scores, width);
}

// One head of out (queries, features) = scores' * rows (keys, features)
static void sum_over_keys(const Attention *a, const real *scores, const real *rows, real *out) {
  const Index width = whole_vectors(a->queries), size = a->features / a->heads;
  product(a->queries, size, a->keys, scores, 1, width, rows, a->features, out, a->features);
}

// One head of out (keys, features) = scores * rows (queries, features)
static void sum_over_queries(const Attention *a, const real *scores, const real *rows, real *out) {
  const Index width = whole_vectors(a->queries), size = a->features / a->heads;
  product(a->keys, size, a->queries, scores, width, 1, rows, a->features, out, a->features);
}

// Each head fetches its share of a later sample of a (batch, rows, features) array.
INLINE void fetch_share(const void *array, Index sample, Index rows, Index head, const Attention *a) {
  fetch((const real *)array + (sample * a->features + head) * rows, rows * (a->features / a->heads));
}

static real scale_of(const Attention *a) { return (real)sqrt((double)a->heads / (double)a->features); }

// A query that may see no key gets all zeros.
static void softmax(Index keys, Index width, real scale, const real *allowed, real *p) {
  const real lowest = (real)-1e30;
  for (Index lane = 0; lane < width; lane += LANES) {
    vec top = splat(lowest), sum = splat((real)1e-30);
    for (Index at = lane; at < keys * width; at += width) {
      vec score = allowed ? choose(load(allowed + at) != 0, load(p + at), splat(lowest)) : load(p + at);
      top = choose(score > top, score, top);
    }
    for (Index at = lane; at < keys * width; at += width) {
      vec weight = vec_exp((load(p + at) - top) * scale);
      if (allowed) weight = choose(load(allowed + at) != 0, weight, splat(0));
      store(p + at, weight);
      sum += weight;
    }
    vec share = 1 / sum;
    for (Index at = lane; at < keys * width; at += width) store(p + at, load(p + at) * share);
  }
}

void KERNEL(attention_forward)(const Attention *a) {
  const Index width = whole_vectors(a->queries), size = a->features / a->heads;
  real *transposed = a->scratch, *allowed = a->mask ? transposed + a->features * width : NULL, *p = a->memory;
  clear(transposed, (a->features + a->keys) * width);
  for (Index b = 0; b < a->batch; b++) {
    check_interrupt();
    Index query = b * a->queries * a->features, key = b * a->keys * a->features;
    KERNEL(transpose)(a->queries, a->features, (const real *)a->q + query, a->features, transposed, width);
    if (allowed && (b == 0 || a->mask_stride)) KERNEL(transpose)
    (a->queries, a->keys, (const real *)a->mask + b * a->mask_stride, a->keys, allowed, width);
    for (Index head = 0; head < a->features; head += size, p += a->keys * width) {
      fetch_share(a->y, b + 1, a->queries, head, a);
      against_keys(a, (const real *)a->k + key + head, transposed + head * width, p);
      fetch(p + a->heads * a->keys * width, a->keys * width);
      softmax(a->keys, width, scale_of(a), allowed, p);
      sum_over_keys(a, p, (const real *)a->v + key + head, (real *)a->y + query + head);
    }
  }
}

// d_p becomes d_scores = scale * p * (d_p - sum over keys of p d_p).
static void softmax_back(Index keys, Index width, real scale, const real *p, real *d_p) {
  for (Index lane = 0; lane < width; lane += LANES) {
    vec mean = {0};
    for (Index at = lane; at < keys * width; at += width) mean += load(p + at) * load(d_p + at);
    for (Index at = lane; at < keys * width; at += width)
      store(d_p + at, scale * load(p + at) * (load(d_p + at) - mean));
  }
}

void KERNEL(attention_backward)(const Attention *a) {
  const Index width = whole_vectors(a->queries), size = a->features / a->heads;
  real *transposed = a->scratch, *d_p = transposed + a->features * width;
  const real *p = a->memory, *d_y = a->d_y;
  clear(transposed, a->features * width);
  for (Index b = 0; b < a->batch; b++) {
    check_interrupt();
    Index query = b * a->queries * a->features, key = b * a->keys * a->features;
    KERNEL(transpose)(a->queries, a->features, d_y + query, a->features, transposed, width);
    for (Index head = 0; head < a->features; head += size, p += a->keys * width) {
      fetch_share(a->v, b + 1, a->keys, head, a);
      against_keys(a, (const real *)a->v + key + head, transposed + head * width, d_p);
      fetch(p + a->heads * a->keys * width, a->keys * width);
      sum_over_queries(a, p, d_y + query + head, (real *)a->d_v + key + head);
      fetch_share(a->q, b + 1, a->queries, head, a);
      softmax_back(a->keys, width, scale_of(a), p, d_p);
      fetch_share(a->k, b + 1, a->keys, head, a);
      sum_over_queries(a, d_p, (const real *)a->q + query + head, (real *)a->d_k + key + head);
      sum_over_keys(a, d_p, (const real *)a->k + key + head, (real *)a->d_q + query + head);
    }
  }
}
