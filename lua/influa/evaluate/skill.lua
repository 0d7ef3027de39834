--- Pairwise relative skill (Cramer et al. 2022), which compares models that did not all make the same forecasts.
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local intervals = require "influa.stats.intervals"
local list = require "influa.base.list"
local options = require "influa.base.options"

local RULES = { metric = options.of_type("string", "wis"), baseline = options.of_type("string") }

--- Each forecast's score, by origin, location and horizon.
---@param forecast influa.Forecast
---@param truth influa.Tensor
---@param metric function
---@return table<string, number>
local function scores_of(forecast, truth, metric)
  if not forecast.quantiles then fail("relative_skill: %s has no quantiles", forecast.model) end
  local quantiles, scores = forecast.quantiles:reshape { -1, #forecast.levels }, {}
  for o, at_origin in ipairs(metric(quantiles, truth:reshape { -1 },
    forecast.levels):reshape(truth:shape()):totable()) do
    for l, at_location in ipairs(at_origin) do
      for h, score in ipairs(at_location) do
        if score == score then
          scores[("%d %d %s"):format(forecast.origins[o], forecast.horizons[h], forecast.locations[l])] = score
        end
      end
    end
  end
  return scores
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
  local rows = Rows.new({ "model" }, { "relative_" .. settings.metric }, list.map(all, function(own, i)
    local logs, keys = {}, list.keys(own)
    for _, other in ipairs(all) do
      local ours, theirs = 0, 0
      for _, key in ipairs(keys) do
        if other[key] then ours, theirs = ours + own[key], theirs + other[key] end
      end
      logs[#logs + 1] = theirs > 0 and math.log(ours / theirs) or nil
    end
    return { model = result.forecasts[i].model, ["relative_" .. settings.metric] = math.exp(list.mean(logs)) }
  end))
  local reference = settings.baseline and rows:get { model = result:forecast(settings.baseline).model }[rows.values[1]]
    or 1
  for _, row in ipairs(rows) do row[rows.values[1]] = row[rows.values[1]] / reference end
  return rows
end

return relative_skill
