--- The default: the mean of a pooled network and a pooled linear model, with intervals calibrated as one.
--- For US admissions both also learn from ILINet's older seasons.
local Model = require "influa.model"
local log = require "influa.base.log"
local pooled = require "influa.learners.pooled"
local rules = require "influa.base.options"

return Model.define {
  name = "auto",
  options = { borrow = pooled.BORROW, examples = rules.integer() },
  own_quantiles = true,
  fit = function(panel, options, previous)
    local shared = { borrow = options.borrow, examples = options.examples, calibrate = false }
    local members = { Model.new("quantile_network", shared), Model.new("quantile_linear", shared) }
    return Model.new("ensemble", { models = members }):for_run(options):fit(panel, previous)
  end,
  predict = function(ensemble, panel) return (log.collect(ensemble.predict, ensemble, panel)) end,
}
