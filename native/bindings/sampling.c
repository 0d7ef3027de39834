// Random draws from distributions whose parameters are tensors, and some distributions' quantiles.
#include <math.h>

#include "autodiff/cuts.h"
#include "autodiff/tape.h"
#include "bindings/binding.h"
#include "stats/quantiles.h"
#include "tensor/copy.h"
#include "tensor/random.h"

enum { POISSON, GAMMA, BINOMIAL };

// The first two arguments as dense float64 tensors of one shape. An absent second one is 1.
// Returns whether a result that is computed from them loses a gradient.
static bool check_parameters(lua_State *L, Tensor *parameters[2], const char *how) {
  Tensor *a = check_operand(L, 1, NULL);
  Tensor *b = lua_isnoneornil(L, 2) ? tensor_scalar(FLOAT64, 1) : check_operand(L, 2, NULL);
  for (int i = 0; i < 2; i++) {
    parameters[i] = tensor_empty(FLOAT64, layout_broadcast(&a->layout, &b->layout));
    tensor_copy(parameters[i], i == 0 ? a : b);
  }
  return note_cut(L, a, how) || note_cut(L, b, how) || (tape_recording() && (cuts_reach(a) || cuts_reach(b)));
}

static double draw_one(int distribution, double a, double b) {
  if (isnan(a) || isnan(b)) return NAN;
  if (a < 0 || b < 0 || isinf(a) || isinf(b))
    fail("bad_argument", "a parameter is %g", a < 0 || isinf(a) ? a : b);
  if (distribution == POISSON) return random_poisson(random_current(), a);
  if (distribution == GAMMA) return random_gamma(random_current(), a) * b;
  if (a != floor(a) || b > 1)
    fail("bad_argument", "needs whole trials and a probability from 0 to 1, not %g and %g", a, b);
  return random_binomial(random_current(), a, b);
}

// poisson(mean), gamma(shape, scale), binomial(trials, probability)
static int draw(lua_State *L) {
  if (lua_istable(L, 1))
    fail("bad_argument",
         "takes parameters, not a shape; for many draws alike, pass tensor.full(shape, value)");
  if (current_variant() == POISSON && !lua_isnoneornil(L, 2)) fail("bad_argument", "takes only the mean");
  if (current_variant() == BINOMIAL && lua_isnoneornil(L, 2))
    fail("bad_argument", "needs the trials and the probability");
  Tensor *parameters[2];
  if (check_parameters(L, parameters, "draw")) cuts_mark(parameters[0]);
  double *a = data_of(parameters[0]);
  const double *b = data_of(parameters[1]);
  for (Index i = 0, n = count_of(parameters[0]); i < n; i++) a[i] = draw_one(current_variant(), a[i], b[i]);
  return push_tensor(L, parameters[0]);
}

void add_sampling(lua_State *L) {
  set_tensor_function(L, "poisson", draw, 2, POISSON); // draw refuses a second argument
  set_tensor_function(L, "gamma", draw, 2, GAMMA);
  set_tensor_function(L, "binomial", draw, 2, BINOMIAL);
}

enum { STUDENT, NEGATIVE_BINOMIAL };

// (degrees, nil, levels) or (mean, size, levels) gives (..., levels).
static int quantiles(lua_State *L) {
  Tensor *parameters[2], *levels = check_vector(L, 3);
  const bool is_cut = check_parameters(L, parameters, "quantile");
  Index count = size_of(levels, 0);
  Layout shape = layout_insert(parameters[0]->layout, rank_of(parameters[0]));
  shape.shape[shape.rank - 1] = count;
  Tensor *result = tensor_empty(FLOAT64, shape);
  if (is_cut) cuts_mark(result);
  const double *level = data_of(levels);
  for (Index i = 0, n = count_of(parameters[0]); i < n; i++) {
    double a = tensor_read(parameters[0], i), b = tensor_read(parameters[1], i),
           *found = data_at(result, i * count);
    check_interrupt();
    for (Index q = 0; q < count; q++) {
      double at_least = q > 0 && level[q] >= level[q - 1] ? found[q - 1] : 0;
      found[q] = current_variant() == STUDENT ? student_quantile(level[q], a)
                                              : negative_binomial_quantile(level[q], a, b, at_least);
    }
  }
  return push_tensor(L, result);
}

// (t, degrees)
static int student_probability(lua_State *L) {
  lua_pushnumber(L, student_cdf(luaL_checknumber(L, 1), luaL_checknumber(L, 2)));
  return 1;
}

void add_quantiles(lua_State *L) {
  set_variant(L, "student_quantiles", quantiles, STUDENT);
  set_variant(L, "negative_binomial_quantiles", quantiles, NEGATIVE_BINOMIAL);
  set_variant(L, "student_cdf", student_probability, 0);
}
