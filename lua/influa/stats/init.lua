--- `influa.stats`: the statistical methods behind the models, on plain series and matrices.
local arima = require "influa.stats.arima"
local eakf = require "influa.stats.eakf"
local epidemic = require "influa.stats.epidemic"
local paired = require "influa.stats.paired"
local regression = require "influa.stats.regression"
local symbols = require "influa.stats.symbols"

return {
  lasso = regression.lasso,
  forest = regression.forest,
  forest_predict = regression.forest_predict,
  correlations = regression.correlations,
  strongest = regression.strongest,
  folds = regression.folds,
  widrow_hoff = require "influa.stats.widrow_hoff",
  arima = {
    fit = arima.fit,
    estimate = arima.estimate,
    forecast = arima.forecast,
    log_likelihood = arima.log_likelihood,
    unused = arima.unused,
    RULES = arima.RULES,
  },

  wilcoxon = require "influa.stats.wilcoxon",
  diebold_mariano = paired.diebold_mariano,
  crossed_test = paired.crossed,
  bootstrap = paired.bootstrap,

  apriori = require "influa.stats.apriori",
  symbols = symbols.encode,
  lag_table = symbols.lag_table,

  sir = epidemic.sir,
  sirs = epidemic.sirs,
  seir = epidemic.seir,
  humid_r0 = epidemic.humid_r0,
  eakf = {
    prior = eakf.prior,
    advance = eakf.advance,
    expected = eakf.expected,
    assimilate = eakf.assimilate,
    adjust = eakf.adjust,
  },
}
