--- Any model, with its options chosen inside `fit` by k-fold validation. The folds are consecutive runs of the
--- later half of the training weeks, each forecast by a fit on the weeks before it. A warm fit keeps the choice.
local Model = require "influa.model"
local fail = require("influa.base.errors").fail
local rules = require "influa.base.options"
local search = require "influa.models.tuned.search"

local RIDGE_GRID = { penalty = { 0.001, 0.01, 0.1, 1 } }

return Model.define {
  name = "tuned",
  options = {
    model = Model.rule("ridge"),
    grid = rules.of_type("table"),
    folds = rules.integer(4),
    metric = "rmse",
    calibrate = false, -- the chosen model is
  },
  own_quantiles = true,
  fit = function(panel, options, previous)
    local base = options.model:for_run(options)
    if not options.grid and base.name ~= "ridge" then
      fail("needs a grid of options, such as { hidden = { 8, 32 } }")
    end
    local trials = previous and previous.trials or search(base, panel, options.grid or RIDGE_GRID, options)
    local best = base:with(trials[1].options)
    return { trials = trials, fitted = best:fit(panel, previous and previous.fitted) }
  end,
  predict = function(state, panel) return state.fitted:predict_as_part(panel) end,
}
