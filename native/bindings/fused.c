// influa.core.fused: whole layers and optimiser steps in one call, and the choice of kernels.
#include <math.h>

#include "autodiff/ops.h"
#include "base/pool.h"
#include "bindings/binding.h"

// (x, weight, bias, relu)
static int linear(lua_State *L) {
  return push_tensor(
      L, op_linear(check_tensor(L, 1), check_tensor(L, 2), optional_tensor(L, 3), lua_toboolean(L, 4)));
}

// (x, weights, initial, with_final)
static int recurrent(lua_State *L) {
  int count = 0;
  Tensor *x = check_tensor(L, 1), **weights = check_tensor_list(L, 2, &count);
  return push_tensor(L, op_recurrent((CellKind)current_variant(), x, optional_tensor(L, 3),
                                     lua_toboolean(L, 4), count, weights));
}

// (q, k, v, heads, mask)
static int attention(lua_State *L) {
  return push_tensor(L, op_attention(check_tensor(L, 1), check_tensor(L, 2), check_tensor(L, 3),
                                     luaL_checkinteger(L, 4), optional_tensor(L, 5)));
}

// (x, gain, bias)
static int layer_norm(lua_State *L) {
  return push_tensor(L, op_layer_norm(check_tensor(L, 1), check_tensor(L, 2), check_tensor(L, 3)));
}

// (x, rate, seed, base); without a seed, one is drawn
static int dropout(lua_State *L) {
  int64_t seed = lua_isnoneornil(L, 3) ? DRAWN_SEED : (int64_t)(uint32_t)luaL_checkinteger(L, 3);
  return push_tensor(L, op_dropout(check_tensor(L, 1), luaL_checknumber(L, 2), seed, optional_tensor(L, 4)));
}

// (prediction, target, levels)
static int pinball(lua_State *L) {
  return push_tensor(L, op_pinball(check_tensor(L, 1), check_tensor(L, 2), check_tensor(L, 3)));
}

// (parameters, moments, settings), where moments[i] has shape (2, elements). Uses up the gradients.
static int adam(lua_State *L) {
  int count = 0, moment_count = 0;
  Tensor **parameters = check_tensor_list(L, 1, &count), **moments = check_tensor_list(L, 2, &moment_count);
  Adam settings = {number_field(L, 3, "rate"),       number_field(L, 3, "beta1"),
                   number_field(L, 3, "beta2"),      number_field(L, 3, "epsilon"),
                   number_field(L, 3, "decay"),      number_field(L, 3, "decoupled_decay"),
                   number_field(L, 3, "grad_scale"), (Index)number_field(L, 3, "step")};
  if (moment_count != count) fail("bad_argument", "%d parameters have %d moments", count, moment_count);
  for (int i = 0; i < count; i++) {
    Tensor *p = parameters[i], *m = moments[i];
    if (!p->grad) continue;
    Index n = count_of(p);
    if (m->dtype != p->dtype || count_of(m) != 2 * n || !layout_is_dense(&m->layout) ||
        !layout_is_dense(&p->layout))
      fail("shape_mismatch", "moments of shape %s do not fit parameter %d of shape %s", SHAPE_TEXT(m), i + 1,
           SHAPE_TEXT(p));
    tensor_begin_write(p);
    tensor_begin_write(m);
    kernels_for(p->dtype)->adam(&settings, n, data_of(p), data_of(p->grad), data_of(m), data_at(m, n));
    tensor_release(p->grad);
    p->grad = NULL;
  }
  return 0;
}

static int grad_norm(lua_State *L) {
  int count = 0;
  Tensor **parameters = check_tensor_list(L, 1, &count);
  double sum = 0;
  for (int i = 0; i < count; i++) {
    Tensor *grad = parameters[i]->grad;
    if (grad) sum += kernels_for(grad->dtype)->sum_squares(count_of(grad), data_of(grad));
  }
  lua_pushnumber(L, sqrt(sum));
  return 1;
}

static int count_leaves(lua_State *L) {
  lua_pushinteger(L, tape_count_leaves(check_tensor(L, 1)));
  return 1;
}

// () gives the instruction set in use; (name) chooses one.
static int isa(lua_State *L) {
  if (!lua_isnoneornil(L, 1)) isa_choose(luaL_checkstring(L, 1));
  lua_pushstring(L, isa_current());
  return 1;
}

static int supported_isas(lua_State *L) {
  lua_newtable(L);
  for (int i = 0; isa_supported(i); i++) {
    lua_pushstring(L, isa_supported(i));
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

static int set_flush_denormals(lua_State *L) {
  lua_pushboolean(L, flush_denormals(lua_toboolean(L, 1)));
  return 1;
}

static int fma_burst(lua_State *L) {
  lua_pushnumber(L, kernels_for(FLOAT32)->fma_burst(luaL_checkinteger(L, 1)));
  return 1;
}

static int bytes_in_use(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)pool_bytes_in_use());
  return 1;
}

int luaopen_influa_core_fused(lua_State *L) {
  luaL_requiref(L, "influa.core.tensor", luaopen_influa_core_tensor, 0);
  lua_newtable(L);
  set_variant(L, "lstm", recurrent, CELL_LSTM);
  set_variant(L, "gru", recurrent, CELL_GRU);
  set_functions(L, (const luaL_Reg[]){{"linear", linear},
                                      {"attention", attention},
                                      {"layer_norm", layer_norm},
                                      {"dropout", dropout},
                                      {"pinball", pinball},
                                      {"adam", adam},
                                      {"grad_norm", grad_norm},
                                      {"count_leaves", count_leaves},
                                      {"isa", isa},
                                      {"supported_isas", supported_isas},
                                      {"flush_denormals", set_flush_denormals},
                                      {"fma_burst", fma_burst},
                                      {"bytes_in_use", bytes_in_use},
                                      {NULL, NULL}});
  return 1;
}
