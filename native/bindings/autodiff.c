// Asking for gradients and reading them.
#include <string.h>

#include "autodiff/cuts.h"
#include "autodiff/tape.h"
#include "bindings/binding.h"
#include "tensor/copy.h"

static const char CUT_LINES[] = "influa.cut_lines"; // in the registry: how a gradient was cut, by "file:line"

// Pushes "file:line" of the innermost Lua call whose source does not start with `skipped`, which may be NULL.
static void push_calling_line(lua_State *L, const char *skipped) {
  lua_Debug frame;
  for (int level = 0; lua_getstack(L, level, &frame) && lua_getinfo(L, "Sl", &frame); level++) {
    if (frame.currentline <= 0) continue; // a C function
    if (skipped && strncmp(frame.source, skipped, strlen(skipped)) == 0) continue;
    lua_pushfstring(L, "%s:%d", frame.short_src, frame.currentline);
    return;
  }
  lua_pushliteral(L, "influa");
}

bool note_cut(lua_State *L, const Tensor *from, const char *how) {
  if (!tape_recording() || !from->requires_grad || from->history_freed) return false;
  lua_getfield(L, LUA_REGISTRYINDEX, "influa.library_source"); // set by influa/tensor/gradients.lua
  luaL_getsubtable(L, LUA_REGISTRYINDEX, CUT_LINES);
  push_calling_line(L, lua_tostring(L, -2));
  lua_pushstring(L, how);
  lua_rawset(L, -3);
  lua_pop(L, 2);
  return true;
}

// () forgets the cuts so far. (t) also gives their lines, if t may depend on one.
static int take_cuts(lua_State *L) {
  Tensor *t = optional_tensor(L, 1);
  if (t && cuts_reach(t))
    lua_getfield(L, LUA_REGISTRYINDEX, CUT_LINES);
  else
    lua_pushnil(L);
  lua_pushnil(L);
  lua_setfield(L, LUA_REGISTRYINDEX, CUT_LINES);
  cuts_forget();
  return 1;
}

// A new leaf, so that the tensor it was made from stays as it was.
static int with_grad(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  Tensor *leaf = tensor_clone(t, lua_isnoneornil(L, 2) ? t->dtype : check_dtype(L, 2));
  leaf->requires_grad = true;
  leaf->storage->trainable = true;
  return push_tensor(L, leaf);
}

static int requires_grad(lua_State *L) {
  lua_pushboolean(L, check_tensor(L, 1)->requires_grad);
  return 1;
}

static int is_parameter(lua_State *L) {
  lua_pushboolean(L, is_leaf(test_tensor(L, 1)));
  return 1;
}

static int detach(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  return push_tensor(L, tensor_view(t, t->layout));
}

static int backward(lua_State *L) {
  Tensor *t = check_tensor(L, 1), *grad = optional_tensor(L, 2);
  if (!grad && count_of(t) != 1)
    fail("shape_mismatch", "shape %s is not a scalar; sum it, or pass its gradient", SHAPE_TEXT(t));
  if (grad && !layout_same_shape(&t->layout, &grad->layout))
    fail("shape_mismatch", "a gradient of shape %s does not fit shape %s", SHAPE_TEXT(grad), SHAPE_TEXT(t));
  // With Lua's dead references gone, each activation is freed, and reused, while it is still in the cache.
  collect_if_grown(L, (size_t)64 << 10);
  Tensor *start = tensor_empty(t->dtype, t->layout);
  tensor_copy(start, grad ? grad : tensor_scalar(t->dtype, 1));
  tape_backward(t, start);
  return 0;
}

static int grad(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  if (t->grad) return push_tensor(L, tensor_clone(t->grad, t->dtype));
  lua_pushnil(L);
  return 1;
}

static int clear_grad(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  tensor_release(t->grad);
  t->grad = NULL;
  return 0;
}

static int set_recording(lua_State *L) {
  lua_pushboolean(L, tape_set_recording(lua_toboolean(L, 1)));
  return 1;
}

void add_autodiff(lua_State *L) {
  set_tensor_functions(L, (const TensorFunction[]){{"with_grad", with_grad, 2},
                                                   {"requires_grad", requires_grad, 1},
                                                   {"is_parameter", is_parameter, 1},
                                                   {"take_cuts", take_cuts, 1},
                                                   {"detach", detach, 1},
                                                   {"backward", backward, 2},
                                                   {"grad", grad, 1},
                                                   {"clear_grad", clear_grad, 1},
                                                   {"set_recording", set_recording, 1},
                                                   {NULL, NULL, 0}});
}
