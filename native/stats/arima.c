// Maximum likelihood on NLopt. The search is over u, where tanh(u) are partial autocorrelations: those map
// one to one onto stationary AR and invertible MA polynomials (Monahan 1984).
#include "stats/arima.h"

#include <math.h>
#include <nlopt.h>
#include <string.h>

#include "base/error.h"

typedef struct Search {
  Arima given, best;
  double best_likelihood;
  const double *y;
  Index n;
} Search;

// Durbin-Levinson
static void coefficients_from(const double *u, int order, double sign, double *out) {
  double before[MAX_ORDER];
  for (int k = 0; k < order; k++) {
    memcpy(before, out, (size_t)k * sizeof(double));
    out[k] = tanh(u[k]);
    for (int i = 0; i < k; i++) out[i] = before[i] - out[k] * before[k - 1 - i];
  }
  for (int k = 0; k < order; k++) out[k] *= sign;
}

static double cost_at(Search *s, const double *u) {
  Arima model = s->given;
  coefficients_from(u, model.p, 1, model.ar);
  coefficients_from(u + model.p, model.q, -1, model.ma);
  double likelihood = arima_filter(&model, s->y, s->n, 0, NULL);
  if (!isfinite(likelihood)) return 1e6;
  if (likelihood > s->best_likelihood) {
    s->best = model;
    s->best_likelihood = likelihood;
  }
  return -likelihood / (double)s->n;
}

static double objective(unsigned count, const double *u, double *gradient, void *search) {
  const double step = 1e-6;
  double cost = cost_at(search, u), moved[2 * MAX_ORDER];
  for (unsigned i = 0; gradient && i < count; i++) {
    memcpy(moved, u, count * sizeof(double));
    moved[i] += step;
    gradient[i] = (cost_at(search, moved) - cost) / step;
  }
  return cost;
}

double arima_optimise(Arima *model, const double *y, Index n, const double *start) {
  const double bound = 5; // tanh(5) = 0.9999
  Search search = {*model, *model, -HUGE_VAL, y, n};
  unsigned count = (unsigned)(model->p + model->q);
  double u[2 * MAX_ORDER] = {0}, cost = 0;
  for (unsigned i = 0; i < count; i++) u[i] = fmax(-bound, fmin(bound, atanh(start[i])));
  cost_at(&search, u);
  if (count > 0) {
    nlopt_opt optimiser = nlopt_create(NLOPT_LD_SLSQP, count);
    if (!optimiser) fail("out_of_memory", "out of memory");
    nlopt_set_min_objective(optimiser, objective, &search);
    nlopt_set_lower_bounds1(optimiser, -bound);
    nlopt_set_upper_bounds1(optimiser, bound);
    nlopt_set_ftol_abs(optimiser, 1e-8);
    nlopt_set_maxeval(optimiser, 500);
    const nlopt_result outcome = nlopt_optimize(optimiser, u, &cost);
    nlopt_destroy(optimiser);
    if (outcome == NLOPT_OUT_OF_MEMORY) fail("out_of_memory", "out of memory");
    // However else the search stops, the best point seen stands.
  }
  *model = search.best;
  return search.best_likelihood;
}
