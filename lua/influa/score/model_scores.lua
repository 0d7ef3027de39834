--- One model's scores under one metric, kept by forecast so that it can be compared with others on shared forecasts.
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local tensor = require "influa.tensor"

---@class influa.ModelScores
---@field keys string[] of the forecasts that have a score, sorted
---@field row_of table<string, integer?> by key
---@field total fun(rows: influa.Tensor): number the sum of their scores; for a metric like RMSE, its value on them
---@field overall number the score of all the forecasts; NaN if there are none
---@field has_negative boolean whether any score is below zero

--- The sum in the order of the rows, so that it does not depend on the width of the processor's vectors.
---@param values influa.Tensor
---@return number
local function running_sum(values) return #values > 0 and values:cumsum(1)[-1] or 0 end

--- Point forecasts as one batch, since a metric such as RMSE must see them together.
---@param batches influa.Batch[]
---@return influa.Batch
local function joined_points(batches)
  local joined = {} ---@type any
  for _, field in ipairs { "points", "truth", "scale" } do
    if batches[1][field] then joined[field] = tensor.concat(list.pluck(batches, field), 1) end
  end
  return joined
end

--- The scores of a metric that gives one for each forecast. A forecast whose score is NaN is left out.
---@param row_of table<string, integer?>
---@param scores influa.Tensor
---@return influa.ModelScores
local function of_each_forecast(row_of, scores)
  local values = scores:totable()
  for key, row in pairs(row_of) do
    if not numbers.is_known(values[row]) then row_of[key] = nil end
  end
  local keys = list.keys(row_of)
  return {
    keys = keys,
    row_of = row_of,
    total = function(rows) return running_sum(scores:take(1, rows)) end,
    overall = list.mean(list.map(keys, function(key) return values[row_of[key]] end)),
    has_negative = scores:lt(-1e-9):any(), -- a difference of two scores may be below zero by rounding alone
  }
end

--- Scores those of a model's batches that the metric can score. Of two forecasts with one key, the last counts.
---@param metric influa.Metric
---@param all_batches influa.Batch[] with keys
---@return influa.ModelScores
local function model_scores(metric, all_batches)
  local batches = list.filter(all_batches, function(batch) return #batch.truth > 0 and metric:can_score(batch) end)
  if #batches == 0 then return of_each_forecast({}, tensor.zeros { 0 }) end
  local keys = {}
  for _, batch in ipairs(batches) do
    list.extend(keys, assert(batch.keys))
  end
  local row_of = list.positions(keys)
  if not metric.points then
    local scores = list.map(batches, function(batch)
      return metric:evaluate(batch) --[[@as influa.Tensor]]
    end)
    return of_each_forecast(row_of, tensor.concat(scores, 1))
  end
  local joined = joined_points(batches)
  local scores = metric:evaluate(joined)
  if type(scores) ~= "number" then return of_each_forecast(row_of, scores) end
  return {
    keys = list.keys(row_of),
    row_of = row_of,
    total = metric:subset_scorer(joined),
    overall = scores,
    has_negative = scores < 0,
  }
end

return model_scores
