--- Any score by its name, whether of point forecasts or of quantiles, and a user's own too.
local errors = require "influa.base.errors"
local intervals = require "influa.score.intervals"
local list = require "influa.base.list"
local metrics = require "influa.score.metrics"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local scores = {}

--- Forecasts with their truths, as vectors.
---@class influa.Sample
---@field points influa.Tensor
---@field truth influa.Tensor
---@field scale? influa.Tensor for MASE
---@field quantiles? influa.Tensor (forecasts, levels)
---@field levels? number[]

local BUILT_IN = list.merge(metrics, intervals)
local DEFINITION = {
  name = options.required(options.of_type("string")),
  score = options.required(options.of_type("function")),
  quantiles = options.of_type("boolean", false),
  best = options.rule("lowest", '"lowest", "highest" or a number', function(value)
    if value == "lowest" or value == "highest" or type(value) == "number" then return value end
  end),
}
local TAKEN_COLUMNS = { "model", "location", "origin", "horizon", "n", "zeros" }

--- What is best, where it is not the lowest.
---@type table<string, any>
local best = { pearson = "highest", coverage_50 = 0.5, coverage_80 = 0.8, coverage_90 = 0.9, coverage_95 = 0.95 }

--- Registers a metric under a name, for `result:score`, `result:compare`, reports and `tuned`.
--- `score(forecast, truth)` gets vectors with no NaN, and returns a number, or a score for each, which are averaged.
--- With `quantiles = true` it is `score(quantiles, truth, levels)`, and returns a score for each forecast.
--- `best` is "lowest" (the default), "highest", or the number to come nearest to.
---@param given table
function scores.define(given)
  local definition = options.check("define_metric", given, DEFINITION)
  local name = definition.name
  if BUILT_IN[name] or list.contains(TAKEN_COLUMNS, name) then
    errors.fail("define_metric: '%s' is built in; choose another name", name)
  end
  metrics[name] = nil
  intervals[name] = nil
  local holder = definition.quantiles and intervals or metrics
  holder[name] = definition.score
  best[name] = definition.best
end

--- Fails unless there is such a score.
---@param name any
function scores.check(name) options.pick("metric", name, list.merge(metrics, intervals)) end

--- Whether a score is of quantiles.
---@param name string
---@return boolean
function scores.needs_quantiles(name) return not metrics[name] end

--- Whether the lowest is best.
---@param name string
---@return boolean
function scores.is_error(name) return (best[name] or "lowest") == "lowest" end

--- A score as something to make small. NaN is the worst.
---@param name string
---@param score number
---@return number
function scores.cost(name, score)
  if not numbers.is_known(score) then return math.huge end
  if best[name] == "highest" then return -score end
  if type(best[name]) == "number" then return math.abs(score - best[name]) end
  return score
end

--- Some of a sample's forecasts.
---@param sample influa.Sample
---@param rows influa.Tensor
---@return influa.Sample
function scores.take(sample, rows)
  return {
    points = sample.points:take(1, rows),
    truth = sample.truth:take(1, rows),
    scale = sample.scale and sample.scale:take(1, rows),
    quantiles = sample.quantiles and sample.quantiles:take(1, rows),
    levels = sample.levels,
  }
end

--- A score of quantiles, for each forecast.
---@param name string
---@param sample influa.Sample
---@return influa.Tensor
function scores.each(name, sample)
  if not sample.quantiles then errors.fail("%s needs quantiles, but the forecasts have none", name) end
  local score = intervals[name] --[[@as function]]
  local each = score(sample.quantiles, sample.truth, sample.levels)
  if not tensor.is_tensor(each) or each:shape_text() ~= sample.truth:shape_text() then
    local template = "metric '%s' must give a score for each of %d forecasts, not %s"
    errors.fail(template, name, #sample.truth, options.show(each))
  end
  return each
end

--- The score of a sample; NaN if it needs quantiles and there are none.
---@param name string
---@param sample influa.Sample
---@return number
---@return integer? left_out how many forecasts it could not score
function scores.compute(name, sample)
  if scores.needs_quantiles(name) then
    if not sample.quantiles then return tensor.NAN end
    return scores.each(name, sample):mean():item()
  end
  local score, left_out = metrics[name](sample.points, sample.truth, sample.scale)
  if tensor.is_tensor(score) then score = score:mean():item() end
  if type(score) ~= "number" then errors.fail("metric '%s' must give a number, not %s", name, options.show(score)) end
  return score, left_out
end

return scores
