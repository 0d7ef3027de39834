--- Scores combinations of a model's options on hindcasts of its training data.
local errors = require "influa.base.errors"
local hindcast = require "influa.modelling.hindcast"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local metrics = require "influa.score.registry"
local rules = require "influa.base.options"
local scoring = require "influa.score.scoring"

--- Each candidate's hindcasts. One that makes none is left out, with a warning.
---@param base influa.Model
---@param panel influa.Panel
---@param candidates table[]
---@param options table
---@return { options: table, position: integer, forecast: influa.Forecast }[]
local function forecast_all(base, panel, candidates, options)
  local quantiles = not metrics.get(options.metric).points and (options.levels or true)
  local models = list.map(candidates, function(changes) return base:with(changes):with { quantiles = quantiles } end)
  local plan = { first = #panel // 2, folds = options.folds, purpose = "tuning" }
  local outcomes = jobs.map(models, function(model) return { hindcast(model, panel, plan) } end, { label = "tuning" })
  local tried = {}
  for i, outcome in ipairs(outcomes) do
    if outcome[1] then table.insert(tried, { options = candidates[i], position = i, forecast = outcome[1] }) end
  end
  if #tried == 0 then error(errors.new(outcomes[1][2])) end
  for i, outcome in ipairs(outcomes) do
    if not outcome[1] then
      local candidate = rules.show(candidates[i])
      log.warn_of(
        outcome[2],
        { code = "candidate_failed", options = candidate },
        "tuned: %s could not be tried",
        candidate
      )
    end
  end
  return tried
end

--- Scores the candidates on the forecasts that all of them made.
---@param base influa.Model
---@param panel influa.Panel
---@param candidates table[]
---@param options table
---@return { options: table, score: number }[] trials best first
local function search(base, panel, candidates, options)
  local metric = metrics.get(options.metric)
  local tried = forecast_all(base, panel, candidates, options)
  local scores = scoring.on_shared_forecasts(list.pluck(tried, "forecast"), panel, metric)
  local trials = list.map(
    tried,
    function(trial, i) return { options = trial.options, position = trial.position, score = scores[i] } end
  )
  local function cost(trial) return metric:cost(trial.score) end
  table.sort(trials, function(a, b)
    if cost(a) == cost(b) then return a.position < b.position end
    return cost(a) < cost(b)
  end)
  if cost(trials[1]) == math.huge then
    log.warn("no_score", "tuned: no candidate has a %s, so the first is taken", options.metric)
  end
  return trials
end

return search
