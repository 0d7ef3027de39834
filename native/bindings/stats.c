// influa.core.stats: the arithmetic of the statistical models.
#include <math.h>

#include "bindings/binding.h"

static int normal_cdf(lua_State *L) {
  lua_pushnumber(L, erfc(-luaL_checknumber(L, 1) / sqrt(2)) / 2);
  return 1;
}

int luaopen_influa_core_stats(lua_State *L) {
  luaL_requiref(L, "influa.core.tensor", luaopen_influa_core_tensor, 0);
  lua_newtable(L);
  add_arima(L);
  add_regression(L);
  add_quantiles(L);
  add_minimise(L);
  set_functions(L, (const luaL_Reg[]){{"normal_cdf", normal_cdf}, {NULL, NULL}});
  return 1;
}
