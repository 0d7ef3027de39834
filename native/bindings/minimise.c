// Minimises a smooth Lua function inside a box, with NLopt's SLSQP and gradients by differences.
#include <math.h>
#include <nlopt.h>
#include <string.h>

#include "bindings/binding.h"
#include "tensor/copy.h"

enum { MAX_PARAMETERS = 64 };

typedef struct Search {
  lua_State *L;
  nlopt_opt optimiser;
  bool failed; // the error is on the stack
  double least, *best;
} Search;

// The Lua function is called in protected mode, because an error must not jump over NLopt.
static double cost_at(Search *s, unsigned count, const double *point) {
  const double worst = 1e6;
  if (s->failed) return worst;
  lua_pushvalue(s->L, 1);
  for (unsigned i = 0; i < count; i++) lua_pushnumber(s->L, point[i]);
  if (lua_pcall(s->L, (int)count, 1, 0) != LUA_OK) {
    s->failed = true;
    nlopt_force_stop(s->optimiser);
    return worst;
  }
  double cost = lua_isnumber(s->L, -1) ? lua_tonumber(s->L, -1) : worst;
  lua_pop(s->L, 1);
  if (!isfinite(cost)) return worst;
  if (cost < s->least) {
    s->least = cost;
    memmove(s->best, point, count * sizeof(double));
  }
  return cost;
}

static double objective(unsigned count, const double *point, double *gradient, void *search) {
  const double step = 1e-6;
  double cost = cost_at(search, count, point), moved[MAX_PARAMETERS];
  for (unsigned i = 0; gradient && i < count; i++) {
    memcpy(moved, point, count * sizeof(double));
    moved[i] += step;
    gradient[i] = (cost_at(search, count, moved) - cost) / step;
  }
  return cost;
}

// (cost(...), start, bound) gives the best point seen, and its cost. Each parameter stays within +-bound.
static int minimise(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  Tensor *best = tensor_clone(check_vector(L, 2), FLOAT64), *point = tensor_clone(best, FLOAT64);
  double bound = luaL_checknumber(L, 3), cost = 0;
  if (count_of(best) < 1 || count_of(best) > MAX_PARAMETERS)
    fail("bad_argument", "needs 1 to %d parameters", MAX_PARAMETERS);
  luaL_checkstack(L, MAX_PARAMETERS + 2, NULL);
  Search search = {L, nlopt_create(NLOPT_LD_SLSQP, (unsigned)count_of(best)), false, HUGE_VAL, data_of(best)};
  if (!search.optimiser) fail("out_of_memory", "out of memory");
  nlopt_set_min_objective(search.optimiser, objective, &search);
  nlopt_set_lower_bounds1(search.optimiser, -bound);
  nlopt_set_upper_bounds1(search.optimiser, bound);
  nlopt_set_ftol_abs(search.optimiser, 1e-8);
  nlopt_set_maxeval(search.optimiser, 500);
  const nlopt_result outcome = nlopt_optimize(search.optimiser, data_of(point), &cost);
  nlopt_destroy(search.optimiser);
  if (outcome == NLOPT_OUT_OF_MEMORY) fail("out_of_memory", "out of memory");
  // However else the search stops, the best point seen stands.
  if (search.failed) return lua_error(L);
  push_tensor(L, best);
  lua_pushnumber(L, search.least);
  return 2;
}

void add_minimise(lua_State *L) { set_variant(L, "minimise", minimise, 0); }
