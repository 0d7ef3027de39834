--- Tries a model's options on its own training weeks.
local errors = require "influa.base.errors"
local hindcast = require "influa.model.hindcast"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local metrics = require "influa.stats.metrics"
local numbers = require "influa.base.numbers"
local rules = require "influa.base.options"

--- Every combination of the grid's values.
---@param grid table<string, any[]>
---@return table[]
local function combinations(grid)
  local all = { {} }
  for _, key in ipairs(list.keys(grid)) do
    if not list.is_list(grid[key]) or #grid[key] == 0 then errors.fail("the grid must list values for '%s'", key) end
    local longer = {}
    for _, chosen in ipairs(all) do
      for _, value in ipairs(grid[key]) do table.insert(longer, list.merge(chosen, { [key] = value })) end
    end
    all = longer
  end
  return all
end

--- Each candidate's forecasts of past weeks. One that makes none is left out, with a warning.
---@param base influa.Model
---@param panel influa.Panel
---@param candidates table[]
---@param options table
---@return { options: table, position: integer, forecast: influa.Forecast }[]
local function forecast_all(base, panel, candidates, options)
  local models = list.map(candidates, function(changes) return base:with(changes):with { quantiles = false } end)
  local plan = { first = #panel // 2, folds = options.folds, purpose = "tuning" }
  local outcomes = jobs.map(models, function(model) return { hindcast(model, panel, plan) } end, { label = "tuning" })
  local tried = {}
  for i, outcome in ipairs(outcomes) do
    if outcome[1] then table.insert(tried, { options = candidates[i], position = i, forecast = outcome[1] }) end
  end
  if #tried == 0 then error(errors.new(outcomes[1][2])) end
  for i, outcome in ipairs(outcomes) do
    if not outcome[1] then log.warn_of(outcome[2], "tuned: %s could not be tried", rules.show(candidates[i])) end
  end
  return tried
end

--- Scores the candidates on the forecasts that all of them made.
---@param tried table[]
---@param panel influa.Panel
---@param metric function
---@return { options: table, position: integer, score: number }[]
local function score_all(tried, panel, metric)
  local origins = tried[1].forecast.origins
  for _, trial in ipairs(tried) do
    local own = list.positions(trial.forecast.origins)
    origins = list.filter(origins, function(day) return own[day] end)
  end
  local function at_shared_origins(forecast, values)
    local position = list.positions(forecast.origins)
    return values:take(1, list.map(origins, function(day) return position[day] end)):vector()
  end
  local truth = at_shared_origins(tried[1].forecast, tried[1].forecast:truth(panel))
  local points = list.map(tried, function(trial) return at_shared_origins(trial.forecast, trial.forecast.values) end)
  local shared = truth:known()
  for _, own in ipairs(points) do shared = shared * own:known() end
  local rows = shared:nonzero()
  if #rows == 0 then errors.fail("the candidates have no past forecast in common, so they cannot be compared") end
  return list.map(tried, function(trial, i)
    local score = metric(points[i]:take(1, rows), truth:take(1, rows))
    return { options = trial.options, position = trial.position, score = score }
  end)
end

---@param base influa.Model
---@param panel influa.Panel
---@param grid table
---@param options table
---@return { options: table, score: number }[] trials best first
local function search(base, panel, grid, options)
  local metric = rules.pick("metric", options.metric, metrics)
  local trials = score_all(forecast_all(base, panel, combinations(grid), options), panel, metric)
  local function cost(trial)
    if not numbers.is_known(trial.score) then return math.huge end
    return options.metric == "pearson" and -trial.score or trial.score
  end
  table.sort(trials, function(a, b)
    if cost(a) == cost(b) then return a.position < b.position end
    return cost(a) < cost(b)
  end)
  return trials
end

return search
