--- `influa.stats`: the statistical methods behind the models, on plain series and matrices.
local list = require "influa.base.list"

return list.merge(require "influa.stats.regression", {
  arima = require "influa.stats.arima",
  wilcoxon = require "influa.stats.wilcoxon",
})
