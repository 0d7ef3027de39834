// influa.core.compile: recording a computation, and replaying its plan. nn/compile decides when.
#include "autodiff/ops.h"
#include "bindings/binding.h"
#include "compile/plan.h"
#include "compile/replay.h"
#include "graph/fingerprint.h"
#include "graph/trace.h"

#define PLAN_TYPE "influa.Plan"

typedef struct PlanBox {
  Tensor *plan, *fingerprint;
} PlanBox;

static int collect_plan(lua_State *L) {
  PlanBox *box = luaL_checkudata(L, 1, PLAN_TYPE);
  tensor_release(box->plan);
  tensor_release(box->fingerprint);
  *box = (PlanBox){NULL, NULL};
  return 0;
}

// (tensors) starts a trace, and gives the copies of these arguments that the traced code must use.
static int start(lua_State *L) {
  int count = 0;
  Tensor **arguments = check_tensor_list(L, 1, &count);
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    arguments[i] = op_copy(arguments[i], arguments[i]->dtype);
    push_tensor(L, arguments[i]);
    lua_rawseti(L, -2, i + 1);
  }
  trace_start(count, arguments);
  return 1;
}

static int abandon(lua_State *L) {
  (void)L;
  trace_abandon();
  return 0;
}

// (result) gives a plan, or nil and the reason.
static int finish(lua_State *L) {
  Graph *graph = trace_finish(check_tensor(L, 1), tape_recording());
  Tensor *fingerprint = graph ? graph_fingerprint(graph) : NULL; // before planning changes the graph
  Tensor *plan = graph ? plan_graph(graph) : NULL;
  if (!plan) {
    lua_pushnil(L);
    lua_pushstring(L, graph ? "needs more than 4 GB" : trace_refusal());
    return 2;
  }
  PlanBox *box = lua_newuserdatauv(L, sizeof *box, 0);
  *box = (PlanBox){tensor_retain(plan), tensor_retain(fingerprint)};
  luaL_setmetatable(L, PLAN_TYPE);
  return 1;
}

// (plan, result) ends a trace, and says whether it recorded the computation that the plan was made from.
static int matches(lua_State *L) {
  const PlanBox *box = luaL_checkudata(L, 1, PLAN_TYPE);
  const Graph *graph = trace_finish(check_tensor(L, 2), tape_recording());
  lua_pushboolean(L, graph && fingerprints_match(box->fingerprint, graph_fingerprint(graph)));
  return 1;
}

// (plan, tensors)
static int run(lua_State *L) {
  const PlanBox *box = luaL_checkudata(L, 1, PLAN_TYPE);
  int count = 0;
  Tensor **arguments = check_tensor_list(L, 2, &count);
  return push_tensor(L, replay(box->plan, count, arguments));
}

// (tensors) gives text that is the same for tensors that one plan can take.
static int signature(lua_State *L) {
  int count = 0;
  Tensor **tensors = check_tensor_list(L, 1, &count);
  luaL_Buffer text;
  luaL_buffinit(L, &text);
  luaL_addchar(&text, tape_recording() ? 'r' : '-');
  for (int i = 0; i < count; i++) {
    const Tensor *t = tensors[i];
    const char kind[] = {(char)t->dtype, (char)t->requires_grad, (char)rank_of(t)};
    luaL_addlstring(&text, kind, sizeof kind);
    luaL_addlstring(&text, (const char *)t->layout.shape, (size_t)rank_of(t) * sizeof(Index));
  }
  luaL_pushresult(&text);
  return 1;
}

int luaopen_influa_core_compile(lua_State *L) {
  luaL_requiref(L, "influa.core.tensor", luaopen_influa_core_tensor, 0);
  luaL_newmetatable(L, PLAN_TYPE);
  lua_pushcfunction(L, collect_plan);
  lua_setfield(L, -2, "__gc");
  lua_newtable(L);
  set_functions(L, (const luaL_Reg[]){{"start", start},
                                      {"abandon", abandon},
                                      {"matches", matches},
                                      {"finish", finish},
                                      {"replay", run},
                                      {"signature", signature},
                                      {NULL, NULL}});
  return 1;
}
