--- Any model, with its options chosen inside `fit` by k-fold validation. The folds are consecutive blocks of
--- the later half of the training data, each forecast by a fit on the data before it. A warm fit keeps the choice.
local Model = require "influa.modelling"
local candidates = require "influa.models.tuned.candidates"
local fail = require("influa.base.errors").fail
local rules = require "influa.base.options"
local search = require "influa.models.tuned.search"

local RIDGE_GRID = { penalty = { 0.001, 0.01, 0.1, 1 } }

---@param base influa.Model
---@param panel influa.Panel
---@param options table
---@return table[] trials best first
local function run_trials(base, panel, options)
  if not options.grid and base.name ~= "ridge" then
    fail("missing_option", "needs a grid of options, such as { hidden = { 8, 32 } }")
  end
  return search(base, panel, candidates(options.grid or RIDGE_GRID, options.trials), options)
end

return Model.define {
  name = "tuned",
  options = {
    model = Model.rule("ridge"):means "The model whose options are chosen.",
    grid = rules.of_type("table"):means "For each option, its values, or a range { from = a, to = b, log = true }.",
    trials = rules.integer():means "Tries this many random combinations, rather than all.",
    folds = rules.integer(4):means "How many validation folds each combination is scored on.",
    metric = rules.of_type("string", "rmse"):means "Any score, such as wis, or one of your own.",
    calibrate = false, -- the chosen model is calibrated
  },
  own_quantiles = true,
  fit = function(panel, options, previous)
    local base = options.model:for_run(options)
    local trials = previous and previous.trials or run_trials(base, panel, options)
    local best = base:with(trials[1].options)
    return { trials = trials, fitted = best:fit(panel, previous and previous.fitted) }
  end,
  predict = function(state, panel) return state.fitted:predict_as_part(panel) end,
}
