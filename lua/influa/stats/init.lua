--- `influa.stats`: the statistical methods behind the models, on plain series and matrices.
local epidemic = require "influa.stats.epidemic"
local list = require "influa.base.list"
local paired = require "influa.stats.paired"
local symbols = require "influa.stats.symbols"

return list.merge(require "influa.stats.regression", {
  arima = require "influa.stats.arima",
  wilcoxon = require "influa.stats.wilcoxon",
  diebold_mariano = paired.diebold_mariano,
  crossed_test = paired.crossed,
  bootstrap = paired.bootstrap,
  apriori = require "influa.stats.apriori",
  symbols = symbols.encode,
  lag_table = symbols.lag_table,
  widrow_hoff = require "influa.stats.widrow_hoff",
  eakf = require "influa.stats.eakf",
  sir = epidemic.sir,
  sirs = epidemic.sirs,
  seir = epidemic.seir,
  humid_r0 = epidemic.humid_r0,
})
