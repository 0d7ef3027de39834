// What all bindings share: calling the core safely, and moving tensors to and from Lua.
#pragma once

#include <lauxlib.h>
#include <lua.h>

#include "tensor/tensor.h"

#define TENSOR_TYPE "influa.Tensor"
#define MODULE __attribute__((visibility("default"))) int

// Like luaL_setfuncs. Each function's temporaries are released when it ends, and its errors carry its name.
void set_functions(lua_State *L, const luaL_Reg *functions);
void set_variant(lua_State *L, const char *name, lua_CFunction function, int variant);
int current_variant(void); // which of the names that share one function was called

// Public tensor functions also warn of arguments beyond their arity, the number that they take.
enum { VARIADIC = 1 << 30 };
typedef struct TensorFunction {
  const char *name;
  lua_CFunction body;
  int arity;
} TensorFunction;
void set_tensor_function(lua_State *L, const char *name, lua_CFunction body, int arity, int variant);
void set_tensor_functions(lua_State *L, const TensorFunction *functions);
void set_predicate(lua_State *L, const char *name, lua_CFunction body); // of one argument; it must not fail()
void warn_of_argument(lua_State *L, const char *name, int arg);         // which the function ignores
int with_arity(lua_State *L); // for Lua to call: it adds that warning to a Lua function
int arity_of(lua_State *L);   // likewise: it gives the arity of one of these functions

void collect_if_grown(lua_State *L, size_t young_growth); // bytes of tensors since the last collection

void register_tensor_metatable(lua_State *L); // the table on top of the stack, before any tensor is pushed
int push_tensor(lua_State *L, Tensor *t);     // returns 1, the number of results
Tensor *test_tensor(lua_State *L, int arg);
Tensor *check_tensor(lua_State *L, int arg);
Tensor *optional_tensor(lua_State *L, int arg);
Tensor **check_tensor_list(lua_State *L, int arg, int *count);     // lives as long as the call
Tensor *check_operand(lua_State *L, int arg, const Tensor *other); // a number takes the other's type
Tensor *check_vector(lua_State *L, int arg);                       // a list or tensor, as dense float64
Tensor *tensor_from_lua(lua_State *L, int arg, DType dtype);       // a number or nested lists

DType check_dtype(lua_State *L, int arg);                          // float64 when absent
Layout check_shape(lua_State *L, int arg, const Tensor *reshaped); // with `reshaped`, one size may be -1

double number_field(lua_State *L, int arg, const char *name); // of a table of settings
double optional_field(lua_State *L, int arg, const char *name, double absent);

// Lua counts from 1, or back from -1. These return the core's positions, from 0.
int check_dim(lua_State *L, int arg, const Tensor *t, int extra_dims);
Index check_position(lua_State *L, int arg, const Tensor *t, int dim);

// The parts of the tensor module. Each adds to the table on top of the stack.
void add_constructors(lua_State *L);
void add_accessors(lua_State *L);
void add_math(lua_State *L);
void add_views(lua_State *L);
void add_sampling(lua_State *L);
void add_autodiff(lua_State *L);
void add_negation(lua_State *L); // to the metatable
int index_tensor(lua_State *L);

// Whether taking values out of `from` cuts a gradient. If so, the caller's line is kept for a warning.
bool note_cut(lua_State *L, const Tensor *from, const char *how);
void note_number(lua_State *L, int arg, Tensor *holder); // the holder has been given this Lua number

// The parts of the stats module.
void add_arima(lua_State *L);
void add_regression(lua_State *L);
void add_quantiles(lua_State *L);
void add_minimise(lua_State *L);

MODULE luaopen_influa_core_tensor(lua_State *L);
MODULE luaopen_influa_core_fused(lua_State *L);
MODULE luaopen_influa_core_compile(lua_State *L);
MODULE luaopen_influa_core_stats(lua_State *L);
MODULE luaopen_influa_core_archive(lua_State *L);
MODULE luaopen_influa_core_table(lua_State *L);
MODULE luaopen_influa_core_system(lua_State *L);
MODULE luaopen_influa_core_process(lua_State *L);
