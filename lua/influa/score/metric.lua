--- A Metric is a named score, with a function for each form of forecast that it can score.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

--- Forecasts beside their truths, one to a row. Backtests, tuning and hubs all bring their forecasts to this form.
---@class influa.Batch
---@field truth influa.Tensor (forecasts), or beside probabilities (forecasts, categories)
---@field points? influa.Tensor (forecasts)
---@field scale? influa.Tensor (forecasts), for MASE
---@field quantiles? influa.Tensor (forecasts, levels)
---@field levels? number[]
---@field samples? influa.Tensor (forecasts, draws); if it has fewer rows than the truth, they are the last ones
---@field probabilities? influa.Tensor (forecasts, categories)
---@field is_ordered? boolean whether those categories have an order
---@field keys? string[] what each forecast is of, in the same words for every model

---@class influa.Metric
---@field name string
---@field best "lowest"|"highest"|number
---@field points? fun(points: influa.Tensor, truth: influa.Tensor, scale: any): number|influa.Tensor, integer?
---@field quantiles? fun(quantiles: influa.Tensor, truth: influa.Tensor, levels: any): influa.Tensor
---@field samples? fun(samples: influa.Tensor, truth: influa.Tensor): influa.Tensor
---@field probabilities? fun(probabilities: influa.Tensor, truth: influa.Tensor): influa.Tensor
---@field requires? fun(batch: influa.Batch): any whether a batch has what else it needs, such as certain levels
---@field natural? influa.Metric the metric that this one applies to log(1 + x)
local Metric = {}
Metric.__index = Metric

Metric.FORMS = { "points", "quantiles", "samples", "probabilities" }

---@param fields table
---@return influa.Metric
function Metric.new(fields) return setmetatable(list.merge({ best = "lowest" }, fields), Metric) end

--- The same metric of log(1 + x), named "log_" and its name. A metric of logs or of categories stays as it is.
---@return influa.Metric
function Metric:on_log_scale()
  if self.natural or self.probabilities then return self end
  return Metric.new(list.merge(self, { name = "log_" .. self.name, natural = self }))
end

--- Whether the lowest score is the best.
---@return boolean
function Metric:is_error() return self.best == "lowest" end

--- A score as something to make small. NaN is the worst.
---@param score number
---@return number
function Metric:cost(score)
  local best = self.best
  if not numbers.is_known(score) then return math.huge end
  if best == "highest" then return -score end
  if type(best) == "number" then return math.abs(score - best) end
  return score
end

--- The batch on the metric's scale. MASE's scale has no counterpart for logs.
---@param metric influa.Metric
---@param batch influa.Batch
---@return influa.Batch
local function rescaled(metric, batch)
  if not metric.natural then return batch end
  local logs = { levels = batch.levels, truth = (batch.truth + 1):log() }
  for _, field in ipairs(Metric.FORMS) do
    if metric[field] and batch[field] then logs[field] = (batch[field] + 1):log() end
  end
  return logs
end

--- Whether a batch has all that the metric needs.
---@param batch influa.Batch
---@return boolean
function Metric:can_score(batch)
  if not list.find(Metric.FORMS, function(form) return self[form] and batch[form] end) then return false end
  if self.requires and not self.requires(rescaled(self, batch)) then return false end
  return true
end

---@param scores any
---@param count integer
---@return boolean
local function is_one_for_each(scores, count)
  return tensor.is_tensor(scores) and scores:rank() == 1 and #scores == count
end

---@param metric influa.Metric
---@param scores any
---@param count integer
---@return influa.Tensor
local function checked(metric, scores, count)
  if is_one_for_each(scores, count) then return scores end
  local template = "metric '%s' must give a score for each of %d forecasts, not %s"
  return fail("bad_metric", template, metric.name, count, options.show(scores))
end

---@param metric influa.Metric
---@param batch influa.Batch
---@return influa.Tensor|number
---@return integer? left_out
local function score_points(metric, batch)
  local score, left_out = assert(metric.points)(assert(batch.points), batch.truth, batch.scale)
  if type(score) == "number" or is_one_for_each(score, #batch.truth) then return score, left_out end
  if tensor.is_tensor(score) then return score:mean():item(), left_out end
  return fail("bad_metric", "metric '%s' must give a number, not %s", metric.name, options.show(score))
end

--- Each forecast's score: from its samples if it has any, otherwise from its quantiles, and otherwise NaN.
---@param metric influa.Metric
---@param batch influa.Batch
---@return influa.Tensor
local function score_distributions(metric, batch)
  local count = #batch.truth
  local scores = tensor.full({ count }, tensor.NAN)
  if metric.quantiles and batch.quantiles then
    scores = checked(metric, metric.quantiles(batch.quantiles, batch.truth, batch.levels), count)
  end
  if not metric.samples or not batch.samples then return scores end
  local without_samples = count - #batch.samples
  local truth = batch.truth:slice(1, without_samples + 1, count)
  local of_samples = checked(metric, metric.samples(batch.samples, truth), #truth)
  return of_samples:take_or_missing(1, tensor.range(1, count) - without_samples):fill_missing(scores)
end

--- A score for each forecast, which is NaN where the forecast is not of a form that the metric takes. A metric that is
--- not a mean over the forecasts, such as RMSE, gives one number instead.
---@param batch influa.Batch
---@return influa.Tensor|number
---@return integer? left_out how many forecasts it could not score
function Metric:evaluate(batch)
  batch = rescaled(self, batch)
  if self.points and batch.points then return score_points(self, batch) end
  if self.probabilities and batch.probabilities then
    return checked(self, self.probabilities(batch.probabilities, batch.truth), #batch.truth)
  end
  return score_distributions(self, batch)
end

--- The score of a whole batch.
---@param batch influa.Batch
---@return number
---@return integer? left_out how many forecasts it could not score
function Metric:score(batch)
  local scores, left_out = self:evaluate(batch)
  if type(scores) == "number" then return scores, left_out end
  return scores:mean():item(), left_out
end

--- A function that scores any of a batch's rows together, for callers that score many subsets.
---@param batch influa.Batch
---@return fun(rows: influa.Tensor): number
function Metric:subset_scorer(batch)
  local scores = self:evaluate(batch)
  if type(scores) ~= "number" then
    return function(rows) return scores:take(1, rows):mean():item() end
  end
  return function(rows)
    local score = self:score {
      points = assert(batch.points):take(1, rows),
      truth = batch.truth:take(1, rows),
      scale = batch.scale and batch.scale:take(1, rows),
    }
    return score
  end
end

return Metric
