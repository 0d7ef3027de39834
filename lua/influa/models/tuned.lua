--- Any model, with its options chosen inside `fit` by k-fold validation. The folds are consecutive runs of the
--- later half of the training weeks, each forecast by a fit on the weeks before it. A warm fit keeps the choice.
local Model = require "influa.model"
local fail = require("influa.base.errors").fail
local hindcast = require "influa.model.hindcast"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local metrics = require "influa.stats.metrics"
local rules = require "influa.base.options"

--- Every combination of the grid's values.
---@param grid table<string, any[]>
---@return table[]
local function combinations(grid)
  local all = { {} }
  for _, key in ipairs(list.keys(grid)) do
    if not list.is_list(grid[key]) or #grid[key] == 0 then fail("the grid must list values for '%s'", key) end
    local longer = {}
    for _, chosen in ipairs(all) do
      for _, value in ipairs(grid[key]) do longer[#longer + 1] = list.merge(chosen, { [key] = value }) end
    end
    all = longer
  end
  return all
end

--- Candidates are compared on the forecasts that all of them made.
---@param base influa.Model
---@param panel influa.Panel
---@param options table
---@return { options: table, score: number }[] best first
local function try_all(base, panel, options)
  local candidates = combinations(options.grid)
  local forecasts = jobs.map(list.map(candidates,
    function(changes) return base:with(changes):with { quantiles = false } end), function(model)
    local forecast, problem = hindcast(model, panel, #panel // 2, options.folds)
    return forecast or fail("%s", problem)
  end, { label = "tuning" })
  local origins = math.min(table.unpack(list.map(forecasts, function(forecast) return #forecast.origins end)))
  local function recent(values) return values:slice(1, -origins):reshape { -1 } end
  local truth = recent(forecasts[1]:truth(panel))
  local shared = truth:known()
  for _, forecast in ipairs(forecasts) do shared = shared * recent(forecast.values):known() end
  local metric, rows = rules.pick("metric", options.metric, metrics), shared:nonzero()
  local sign = options.metric == "pearson" and -1 or 1
  local trials = list.map(candidates, function(changes, i)
    return {
      options = changes, score = metric(recent(forecasts[i].values):take(1, rows), truth:take(1, rows)), position = i,
    }
  end)
  local function cost(trial) return trial.score == trial.score and sign * trial.score or math.huge end
  table.sort(trials, function(a, b) return cost(a) < cost(b) or cost(a) == cost(b) and a.position < b.position end)
  return trials
end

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
    if not options.grid then
      if base.name ~= "ridge" then fail("needs a grid of options, such as { hidden = { 8, 32 } }") end
      options = list.merge(options, { grid = { penalty = { 0.001, 0.01, 0.1, 1 } } })
    end
    local trials = previous and previous.trials or try_all(base, panel, options)
    return { trials = trials, fitted = base:with(trials[1].options):fit(panel, previous and previous.fitted) }
  end,
  predict = function(state, panel) return (log.collect(state.fitted.predict, state.fitted, panel)) end,
}
