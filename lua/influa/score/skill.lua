--- Pairwise relative skill (Cramer et al. 2022), which compares models that did not all make the same forecasts.
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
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

---@param result influa.Result
---@param given? table
---@return influa.Rows
function skill.relative(result, given)
  local settings = options.check("relative_skill", given, RULES)
  local metric = registry.get(settings.metric)
  local all = list.map(scoring.keyed_batches(result, metric), function(batch, i)
    if not metric:can_score(batch) then
      local template = "relative_skill: the forecasts of %s lack the levels or samples that %s needs"
      fail("unsuitable_metric", template, result.forecasts[i].model, metric.name)
    end
    return model_scores(metric, { batch })
  end)
  if not skill.is_meaningful(metric, all) then
    local template = "relative_skill: %s is not an error that starts at zero, so a lower ratio need not be better"
    log.warn("unsuitable_metric", template, metric.name)
  end
  local baseline = settings.baseline and list.positions(result.forecasts)[result:forecast(settings.baseline)]
  local column = "relative_" .. metric.name
  local rows = list.map(
    skill.ratios(all, baseline),
    function(ratio, i) return { model = result.forecasts[i].model, [column] = ratio } end
  )
  return Rows.new({ "model" }, { column }, rows)
end

return skill
