--- Pairwise relative skill (Cramer et al. 2022), which compares models that did not all make the same forecasts.
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local intervals = require "influa.stats.intervals"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"

local RULES = { metric = options.of_type("string", "wis"), baseline = options.of_type("string") }

--- Each forecast's score, by origin, location and horizon.
---@param forecast influa.Forecast
---@param truth influa.Tensor
---@param metric function
---@return table<string, number>
local function scores_of(forecast, truth, metric)
  local quantiles, levels = forecast.quantiles, forecast.levels
  if not quantiles or not levels then return fail("relative_skill: %s has no quantiles", forecast.model) end
  local each = metric(quantiles:reshape { -1, #levels }, truth:vector(), levels)
  local scores = {}
  for o, at_origin in ipairs(each:reshape(truth:shape()):totable()) do
    for l, at_location in ipairs(at_origin) do
      for h, score in ipairs(at_location) do
        if numbers.is_known(score) then
          scores[("%d %d %s"):format(forecast.origins[o], forecast.horizons[h], forecast.locations[l])] = score
        end
      end
    end
  end
  return scores
end

--- The geometric mean of one model's score ratios to every model, each on the forecasts that both made.
---@param own table<string, number>
---@param all table<string, number>[]
---@return number
local function mean_ratio(own, all)
  local logs, keys = {}, list.keys(own)
  for _, other in ipairs(all) do
    local ours, theirs = 0.0, 0.0
    for _, key in ipairs(keys) do
      if other[key] then
        ours = ours + own[key]
        theirs = theirs + other[key]
      end
    end
    if theirs > 0 then table.insert(logs, math.log(ours / theirs)) end
  end
  return math.exp(list.mean(logs))
end

---@param result influa.Result
---@param given? table
---@return influa.Rows
local function relative_skill(result, given)
  local settings = options.check("relative_skill", given, RULES)
  local metric = options.pick("interval score", settings.metric, intervals)
  local all = list.map(result.forecasts, function(forecast)
    return scores_of(forecast, result:truth(forecast), metric)
  end)
  local ratios, reference = list.map(all, function(own) return mean_ratio(own, all) end), 1.0
  if settings.baseline then reference = ratios[list.positions(result.forecasts)[result:forecast(settings.baseline)]] end
  local column = "relative_" .. settings.metric
  local rows = list.map(result.forecasts, function(forecast, i)
    return { model = forecast.model, [column] = ratios[i] / reference }
  end)
  return Rows.new({ "model" }, { column }, rows)
end

return relative_skill
