--- Tries a model's options on its own training weeks.
local errors = require "influa.base.errors"
local hindcast = require "influa.modelling.hindcast"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local rules = require "influa.base.options"
local samples = require "influa.score.samples"
local scores = require "influa.score.registry"

--- Each candidate's forecasts of past weeks. One that makes none is left out, with a warning.
---@param base influa.Model
---@param panel influa.Panel
---@param candidates table[]
---@param options table
---@return { options: table, position: integer, forecast: influa.Forecast }[]
local function forecast_all(base, panel, candidates, options)
  local quantiles = scores.needs_quantiles(options.metric) and (options.levels or true)
  local models = list.map(candidates, function(changes) return base:with(changes):with { quantiles = quantiles } end)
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
---@param metric string
---@return { options: table, position: integer, score: number }[]
local function score_all(tried, panel, metric)
  local forecasts = samples.on_shared_grid(list.pluck(tried, "forecast"))
  local scorables = list.map(
    forecasts,
    function(forecast) return samples.scorable(forecast, panel, { names = { metric } }) end
  )
  local shared = samples.can_be_scored(scorables[1])
  for _, scorable in ipairs(scorables) do
    shared = shared * samples.can_be_scored(scorable)
  end
  if not shared:any() then errors.fail("the candidates have no past forecast in common, so they cannot be compared") end
  return list.map(tried, function(trial, i)
    local score = scores.compute(metric, samples.flatten(scorables[i], shared, forecasts[i].levels))
    return { options = trial.options, position = trial.position, score = score }
  end)
end

---@param base influa.Model
---@param panel influa.Panel
---@param candidates table[]
---@param options table
---@return { options: table, score: number }[] trials best first
local function search(base, panel, candidates, options)
  scores.check(options.metric)
  local trials = score_all(forecast_all(base, panel, candidates, options), panel, options.metric)
  local function cost(trial) return scores.cost(options.metric, trial.score) end
  table.sort(trials, function(a, b)
    if cost(a) == cost(b) then return a.position < b.position end
    return cost(a) < cost(b)
  end)
  if cost(trials[1]) == math.huge then
    log.warn("tuned: no candidate has a %s, so the first is taken", options.metric)
  end
  return trials
end

return search
