--- The default: the mean of a pooled network and a pooled linear model, with intervals calibrated as one.
--- For US admissions both also learn from ILINet's older seasons.
local Model = require "influa.model"
local borrowing = require "influa.learners.pooled.borrowing"
local rules = require "influa.base.options"

---@param panel influa.Panel
---@return influa.Panel
local function target_only(panel) return panel:select { variables = panel.variables[1] } end

return Model.define {
  name = "auto",
  options = {
    borrow = borrowing.RULE,
    examples = rules.integer():means "How many examples each member draws for training (65536).",
  },
  own_quantiles = true,
  covariates = false,
  find_inputs = borrowing.find_inputs,
  fit = function(panel, options, previous, inputs)
    local shared = { borrow = options.borrow, examples = options.examples, calibrate = false }
    local members = { Model.part("quantile_network", shared, inputs), Model.part("quantile_linear", shared, inputs) }
    local ensemble = Model.part("ensemble", { models = members }):for_run(options)
    return ensemble:fit(target_only(panel), previous)
  end,
  predict = function(ensemble, panel)
    local has_covariates = #ensemble.variables > 1 -- as in files of format 1
    return ensemble:predict_as_part(has_covariates and panel or target_only(panel))
  end,
}
