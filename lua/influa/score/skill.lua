--- Pairwise relative skill (Cramer et al. 2022), which compares models that did not all make the same forecasts.
local Rows = require "influa.base.rows"
local Series = require "influa.data.series"
local fail = require("influa.base.errors").fail
local groups = require "influa.score.groups"
local list = require "influa.base.list"
local log = require "influa.base.log"
local model_scores = require "influa.score.model_scores"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local registry = require "influa.score.registry"
local scoring = require "influa.score.scoring"
local tensor = require "influa.tensor"

local skill = {}

local RULES = options.declare("Result:relative_skill", {
  metric = options.of_type("string", "wis"):means "The score whose ratios are taken: any metric, built in or your own.",
  baseline = options.of_type("string"):means "The model whose relative skill is 1.",
  by = scoring.RULES.by:means "Gives a row for each horizon, location, origin or value of any other key.",
  totals = scoring.RULES.totals,
})

--- For each model, the row of every forecast that any model made, or 0 where it made none.
---@param all influa.ModelScores[]
---@return influa.Tensor[]
local function aligned_rows(all)
  local keys = list.keys(list.merge(table.unpack(list.pluck(all, "row_of"))))
  return list.map(all, function(scores)
    return tensor.new(list.map(keys, function(key) return scores.row_of[key] or 0 end))
  end)
end

--- The geometric mean of one model's score ratios to every model, each on the forecasts that both made.
---@param own integer its position
---@param all influa.ModelScores[]
---@param rows influa.Tensor[] as `aligned_rows` gives
---@return { mean: number, overlaps: integer[] } with the positions of the models with which it shares a forecast
local function pairwise_ratios(own, all, rows)
  local logs, overlaps = {}, {}
  for other = 1, #all do
    local shared = (rows[own] * rows[other]):nonzero()
    if #shared > 0 then
      table.insert(overlaps, other)
      local ours = all[own].total(rows[own]:take(1, shared))
      local theirs = all[other].total(rows[other]:take(1, shared))
      if theirs > 0 then table.insert(logs, math.log(ours / theirs)) end
    end
  end
  return { mean = math.exp(list.mean(logs)), overlaps = overlaps }
end

--- Each model's relative skill. It is NaN for one that shares no forecast with the baseline, or without a baseline,
--- with any other model: nothing then says which is better.
---@param all influa.ModelScores[]
---@param baseline? integer its position
---@return number[]
function skill.ratios(all, baseline)
  local rows = aligned_rows(all)
  local ratios = list.map(all, function(_, own) return pairwise_ratios(own, all, rows) end)
  return list.map(ratios, function(ratio)
    if baseline then
      return list.contains(ratio.overlaps, baseline) and ratio.mean / ratios[baseline].mean or numbers.NAN
    end
    local overlaps_another = #ratio.overlaps > 1 or #all == 1
    return overlaps_another and ratio.mean or numbers.NAN
  end)
end

--- Whether ratios of these scores say which model is better: the lowest must be best, and none may be negative.
---@param metric influa.Metric
---@param all influa.ModelScores[]
---@return boolean
function skill.is_meaningful(metric, all)
  return metric:is_error() and not list.find(all, function(scores) return scores.has_negative end)
end

--- For each group of forecasts, its keys and each model's scores in it.
---@param result influa.Result
---@param metric influa.Metric
---@param settings table
---@return { keys: table, scores: influa.ModelScores[] }[]
local function scores_by_group(result, metric, settings)
  local by, found, by_signature = groups.with_target(settings.by, result.data), {}, {}
  local no_scores = model_scores(metric, {})
  for i, forecast in ipairs(result.forecasts) do
    scoring.check_quantiles(forecast, metric)
    for _, group in ipairs(groups.split(scoring.grid(result, forecast, { metric }, settings), by)) do
      local batch, signature = group.grid:keyed_batch(), Series.signature(group.keys, by)
      if not metric:can_score(batch) then
        local template = "relative_skill: the forecasts of %s lack the levels or samples that %s needs"
        fail("unsuitable_metric", template, forecast.model, metric.name)
      end
      if not by_signature[signature] then
        by_signature[signature] =
          { keys = group.keys, scores = list.map(result.forecasts, function() return no_scores end) }
        table.insert(found, by_signature[signature])
      end
      by_signature[signature].scores[i] = model_scores(metric, { batch })
    end
  end
  return found
end

---@param ratios number[]
---@return number
local function geometric_mean(ratios)
  return math.exp(list.mean(list.map(ratios, function(ratio) return math.log(ratio) end)))
end

--- Ratios have no unit, so over several targets a model has the geometric mean of its relative skill on each.
---@param result influa.Result
---@param given? table
---@return influa.Rows
function skill.relative(result, given)
  local settings = options.check("relative_skill", given, groups.rules(RULES, { "horizon", "origin" }, result.data))
  local metric = registry.get(settings.metric)
  local by_group = scores_by_group(result, metric, settings)
  if not list.all(by_group, function(group) return skill.is_meaningful(metric, group.scores) end) then
    local template = "relative_skill: %s is not an error that starts at zero, so a lower ratio need not be better"
    log.warn("unsuitable_metric", template, metric.name)
  end
  local baseline = settings.baseline and list.positions(result.forecasts)[result:forecast(settings.baseline)]
  local ratios = list.map(by_group, function(group) return skill.ratios(group.scores, baseline) end)
  local column, rows = "relative_" .. metric.name, {}
  for i, forecast in ipairs(result.forecasts) do
    for g, group in ipairs(by_group) do
      table.insert(rows, list.merge(group.keys, { model = forecast.model, [column] = ratios[g][i] }))
    end
  end
  local by = groups.with_target(settings.by, result.data)
  local by_target = Rows.new(list.concat({ "model" }, by), { column }, rows)
  local pools_targets = groups.targets(result.data) and not list.contains(settings.by, Series.TARGET)
  return pools_targets and by_target:combine(Series.TARGET, geometric_mean) or by_target
end

return skill
