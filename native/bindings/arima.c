// The ARIMA functions of influa.core.stats. A model is a table: ar, ma, d, and optionally mean and variance.
#include "stats/arima.h"

#include <math.h>
#include <string.h>

#include "bindings/binding.h"
#include "stats/whiten.h"
#include "tensor/copy.h"

static int read_coefficients(lua_State *L, const char *name, double *out) {
  if (lua_getfield(L, 2, name) != LUA_TTABLE) fail("bad_argument", "'%s' must be a list of numbers", name);
  Tensor *values = check_vector(L, lua_gettop(L));
  if (size_of(values, 0) > MAX_ORDER)
    fail("over_limit", "the order of '%s' can be at most %d", name, MAX_ORDER);
  memcpy(out, data_of(values), (size_t)size_of(values, 0) * sizeof(double));
  lua_pop(L, 1);
  return (int)size_of(values, 0);
}

static Arima read_model(lua_State *L, const Tensor *y) {
  Arima model = {.mean = optional_field(L, 2, "mean", NAN),
                 .variance = optional_field(L, 2, "variance", NAN)};
  model.p = read_coefficients(L, "ar", model.ar);
  model.q = read_coefficients(L, "ma", model.ma);
  double d = optional_field(L, 2, "d", 0);
  if (!(d >= 0 && d <= MAX_DIFFERENCES && d <= (double)size_of(y, 0)))
    fail("bad_argument", "cannot difference %g times", d);
  model.d = (int)d;
  return model;
}

static void set_coefficients(lua_State *L, const char *name, const double *values, int count) {
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushnumber(L, values[i]);
    lua_rawseti(L, -2, i + 1);
  }
  lua_setfield(L, -2, name);
}

static int push_model(lua_State *L, const Arima *model, double log_likelihood) {
  lua_newtable(L);
  set_coefficients(L, "ar", model->ar, model->p);
  set_coefficients(L, "ma", model->ma, model->q);
  lua_pushinteger(L, model->d);
  lua_setfield(L, -2, "d");
  const char *names[] = {"mean", "variance", "log_likelihood"};
  const double values[] = {model->mean, model->variance, log_likelihood};
  for (int i = 0; i < 3; i++) {
    lua_pushnumber(L, values[i]);
    lua_setfield(L, -2, names[i]);
  }
  return 1;
}

// (y, model, steps) gives the completed model, and forecast means and variances (steps, 2).
static int filter(lua_State *L) {
  Tensor *y = check_vector(L, 1), *forecasts = tensor_empty(FLOAT64, SHAPE(luaL_optinteger(L, 3, 0), 2));
  Arima model = read_model(L, y);
  double log_likelihood =
      arima_filter(&model, data_of(y), size_of(y, 0), size_of(forecasts, 0), data_of(forecasts));
  push_model(L, &model, log_likelihood);
  return 1 + push_tensor(L, forecasts);
}

// (y, start), where the start's ar and ma hold partial autocorrelations
static int optimise(lua_State *L) {
  Tensor *y = check_vector(L, 1);
  Arima model = read_model(L, y);
  double start[2 * MAX_ORDER] = {0};
  memcpy(start, model.ar, (size_t)model.p * sizeof(double));
  memcpy(start + model.p, model.ma, (size_t)model.q * sizeof(double));
  double log_likelihood = arima_optimise(&model, data_of(y), size_of(y, 0), start);
  return push_model(L, &model, log_likelihood);
}

// (series (count, n), ar, ma) gives the series whitened, and the log-determinant of their covariance.
static int whiten(lua_State *L) {
  Tensor *series = tensor_clone(check_tensor(L, 1), FLOAT64);
  if (rank_of(series) != 2 || count_of(series) == 0)
    fail("shape_mismatch", "needs shape (count, n), not %s", SHAPE_TEXT(series));
  double log_determinant = arma_whiten(series, check_vector(L, 2), check_vector(L, 3));
  push_tensor(L, series);
  lua_pushnumber(L, log_determinant);
  return 2;
}

void add_arima(lua_State *L) {
  set_functions(
      L, (const luaL_Reg[]){
             {"arima_filter", filter}, {"arima_optimise", optimise}, {"arma_whiten", whiten}, {NULL, NULL}});
}
