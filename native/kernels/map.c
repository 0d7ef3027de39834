// An element-by-element op, or a fold, over rows and columns: what a plan's instructions run.
// `at` has the addresses of the output and then of the inputs.
#include "kernels/elementwise.h"

enum { MAX_INPUTS = 3, TOGETHER = 4 };

INLINE int inputs_of(MapKind kind) {
  if (kind == MAP_WHERE) return 3;
  return kind == MAP_BINARY || kind == MAP_UNARY_GRAD ? 2 : 1;
}

INLINE vec evaluate(MapKind kind, int op, const vec *x) {
  switch (kind) {
  case MAP_COPY: return x[0];
  case MAP_UNARY: return unary_value((UnaryOp)op, x[0]);
  case MAP_UNARY_GRAD: return unary_gradient((UnaryOp)op, x[0], x[0], x[1]);
  case MAP_BINARY: return combine((BinaryOp)op, x[0], x[1]);
  case MAP_WHERE: return choose(x[0] != 0, x[1], x[2]);
  }
  return x[0];
}

INLINE real *row_of(const Map *m, char *const *at, int operand, Index row) {
  return (real *)at[operand] + row * m->strides[operand].row;
}

#define EACH_INPUT UNROLL for (int k = 0; k < inputs_of(kind); k++)

INLINE vec result_at(MapKind kind, int op, bool adds, const real *const *inputs, const real *out, Index i,
                     Index lanes) {
  vec x[MAX_INPUTS] = {{0}};
  EACH_INPUT x[k] = load_some(inputs[k] + i, lanes);
  const vec y = evaluate(kind, op, x);
  return adds ? load_some(out + i, lanes) + y : y;
}

INLINE void map_flat(MapKind kind, int op, bool adds, const Map *m, char *const *at) {
  const Index count = m->columns;
  real *out = (real *)at[0];
  const real *inputs[MAX_INPUTS] = {NULL};
  EACH_INPUT inputs[k] = (const real *)at[1 + k];
  Index i = 0;
  for (; i + (Index)TOGETHER * LANES <= count; i += (Index)TOGETHER * LANES) {
    vec y[TOGETHER];
    UNROLL for (Index v = 0; v < TOGETHER; v++) y[v] =
        result_at(kind, op, adds, inputs, out, i + v * LANES, LANES);
    UNROLL for (Index v = 0; v < TOGETHER; v++) store(out + i + v * LANES, y[v]);
  }
  for (; i < count; i += LANES)
    store_some(out + i, count - i, result_at(kind, op, adds, inputs, out, i, count - i));
}

// An input's row is dense, or else is one value: that is spread over a vector, which is read again and again.
INLINE void map_rows(MapKind kind, int op, bool adds, const Map *m, char *const *at) {
  const Index whole = m->columns & -LANES, left = m->columns & (LANES - 1);
  for (Index row = 0; row < m->rows; row++) {
    real spread[MAX_INPUTS][LANES], *out = row_of(m, at, 0, row);
    const real *inputs[MAX_INPUTS] = {NULL};
    Index steps[MAX_INPUTS] = {0};
    EACH_INPUT {
      inputs[k] = row_of(m, at, 1 + k, row);
      steps[k] = (Index)m->strides[1 + k].column * LANES;
      if (steps[k] != 0) continue;
      store(spread[k], splat(*inputs[k]));
      inputs[k] = spread[k];
    }
    for (const real *end = out + whole; out < end; out += LANES) {
      store(out, result_at(kind, op, adds, inputs, out, 0, LANES));
      EACH_INPUT inputs[k] += steps[k];
    }
    if (left) store_some(out, left, result_at(kind, op, adds, inputs, out, 0, left));
  }
}

// Any op on any strides.
static void map_general(const Map *m, char *const *at) {
  const Index columns = m->columns, out_stride = m->strides[0].column;
  if (m->kind == MAP_COPY && !m->adds && out_stride == 1 && m->strides[1].row == 1) {
    KERNEL(transpose)(columns, m->rows, at[1], m->strides[1].column, at[0], m->strides[0].row);
    return;
  }
  for (Index row = 0; row < m->rows; row++) {
    real *out = row_of(m, at, 0, row);
    for (Index i = 0; i < columns; i += LANES) {
      vec x[MAX_INPUTS] = {{0}};
      for (int k = 1; k <= inputs_of(m->kind); k++)
        x[k - 1] = gather(row_of(m, at, k, row), m->strides[k].column, i, columns);
      vec y = evaluate(m->kind, m->op, x);
      if (m->adds) y += gather(out, out_stride, i, columns);
      if (out_stride == 1)
        store_some(out + i, columns - i, y);
      else
        for (int lane = 0; lane < smaller(columns - i, LANES); lane++) out[(i + lane) * out_stride] = y[lane];
    }
  }
}

// The ops that networks are mostly made of have loops of their own.
// clang-format off
#define COMMON_OPS(X)                                                                                        \
  X(MAP_COPY, 0) X(MAP_WHERE, 0) X(MAP_UNARY, OP_NEG)                                                        \
  X(MAP_BINARY, OP_ADD) X(MAP_BINARY, OP_SUB) X(MAP_BINARY, OP_MUL) X(MAP_BINARY, OP_DIV)                    \
  X(MAP_BINARY, OP_SCALE) X(MAP_BINARY, OP_SHRINK)                                                           \
  X(MAP_UNARY, OP_RELU) X(MAP_UNARY, OP_SIGMOID) X(MAP_UNARY, OP_TANH) X(MAP_UNARY, OP_EXP)                  \
  X(MAP_UNARY_GRAD, OP_RELU) X(MAP_UNARY_GRAD, OP_SIGMOID) X(MAP_UNARY_GRAD, OP_TANH) X(MAP_UNARY_GRAD, OP_EXP)
// clang-format on

#define DEFINE_LOOP(loop, kind, op)                                                                          \
  static void loop##_##kind##_##op(const Map *m, char *const *at) {                                          \
    if (m->adds)                                                                                             \
      loop(kind, op, true, m, at);                                                                           \
    else                                                                                                     \
      loop(kind, op, false, m, at);                                                                          \
  }
#define DEFINE_LOOPS(kind, op) DEFINE_LOOP(map_flat, kind, op) DEFINE_LOOP(map_rows, kind, op)
COMMON_OPS(DEFINE_LOOPS)

typedef void (*MapLoop)(const Map *m, char *const *at);
#define LIST_LOOPS(kind, op) [kind][op] = {map_flat_##kind##_##op, map_rows_##kind##_##op},
static const MapLoop own_loops[MAP_WHERE + 1][OP_FLOOR + 1][MAP_STRIDED + 1] = {COMMON_OPS(LIST_LOOPS)};

void KERNEL(map)(const Map *m, char *const *at) {
  const MapLoop own = own_loops[m->kind][m->op][m->form];
  (own ? own : map_general)(m, at);
}

void KERNEL(fold_grid)(const Map *m, char *const *at) {
  const Strides *to = &m->strides[0], *from = &m->strides[1];
  if (m->op == OP_ADD && to->row == 0 && to->column == 1 && from->column == 1) {
    KERNEL(add_rows)(m->rows, m->columns, at[1], from->row, at[0]);
    return;
  }
  for (Index row = 0; row < m->rows; row++) {
    void *out = row_of(m, at, 0, row);
    KERNEL(fold)((BinaryOp)m->op, m->columns, out, to->column, row_of(m, at, 1, row), from->column);
  }
}
