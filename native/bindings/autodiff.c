// Asking for gradients and reading them.
#include "autodiff/tape.h"
#include "bindings/binding.h"
#include "tensor/copy.h"

// A new leaf, so that the tensor it was made from stays as it was.
static int with_grad(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  Tensor *leaf = tensor_clone(t, lua_isnoneornil(L, 2) ? t->dtype : check_dtype(L, 2));
  leaf->requires_grad = true;
  return push_tensor(L, leaf);
}

static int requires_grad(lua_State *L) {
  lua_pushboolean(L, check_tensor(L, 1)->requires_grad);
  return 1;
}

static int detach(lua_State *L) {
  Tensor *t = check_tensor(L, 1);
  return push_tensor(L, tensor_view(t, t->layout));
}

static int backward(lua_State *L) {
  Tensor *t = check_tensor(L, 1), *grad = optional_tensor(L, 2);
  if (!grad && count_of(t) != 1)
    fail("shape %s is not a scalar; sum it, or pass its gradient", SHAPE_TEXT(t));
  if (grad && !layout_same_shape(&t->layout, &grad->layout))
    fail("a gradient of shape %s does not fit shape %s", SHAPE_TEXT(grad), SHAPE_TEXT(t));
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
  set_functions(L, (const luaL_Reg[]){{"with_grad", with_grad},
                                      {"requires_grad", requires_grad},
                                      {"detach", detach},
                                      {"backward", backward},
                                      {"grad", grad},
                                      {"clear_grad", clear_grad},
                                      {"set_recording", set_recording},
                                      {NULL, NULL}});
}
