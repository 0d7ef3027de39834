--- Pairwise relative skill (Cramer et al. 2022), which compares models that did not all make the same forecasts.
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local intervals = require "influa.score.intervals"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"

local skill = {}

local RULES = { metric = options.of_type("string", "wis"), baseline = options.of_type("string") }

--- Each forecast's score, by origin, location and horizon.
---@param forecast influa.Forecast
---@param truth influa.Tensor
---@param metric function
---@return table<string, number>
function skill.scores_of(forecast, truth, metric)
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
  local keys = list.keys(own)
  local logs = {}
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

--- Whether two models made any forecast in common.
---@param own table<string, number>
---@param other table<string, number>
---@return boolean
local function share_a_forecast(own, other)
  for key in pairs(own) do
    if other[key] then return true end
  end
  return false
end

--- Whether a model shares a forecast with the baseline, or without one, with another model. A lone one has itself.
---@param own table<string, number>
---@param all table<string, number>[]
---@param baseline? integer its position
---@return boolean
local function has_rival(own, all, baseline)
  if baseline then return share_a_forecast(own, all[baseline]) end
  for _, other in ipairs(all) do
    local is_rival = other ~= own or #all == 1
    if is_rival and share_a_forecast(own, other) then return true end
  end
  return false
end

--- Each model's relative skill. It is NaN for one that shares no forecast with the baseline, or without a baseline,
--- with any other model: nothing then says which is better.
---@param all table<string, number>[] each model's scores, by forecast
---@param baseline? integer its position
---@return number[]
function skill.ratios(all, baseline)
  local reference = baseline and mean_ratio(all[baseline], all) or 1
  return list.map(all, function(own)
    if not has_rival(own, all, baseline) then return numbers.NAN end
    return mean_ratio(own, all) / reference
  end)
end

---@param result influa.Result
---@param given? table
---@return influa.Rows
function skill.relative(result, given)
  local settings = options.check("relative_skill", given, RULES)
  local metric = options.pick("interval score", settings.metric, intervals)
  local all = list.map(
    result.forecasts,
    function(forecast) return skill.scores_of(forecast, result:truth(forecast), metric) end
  )
  local baseline = settings.baseline and list.positions(result.forecasts)[result:forecast(settings.baseline)]
  local ratios = skill.ratios(all, baseline)
  local column = "relative_" .. settings.metric
  local rows = list.map(
    result.forecasts,
    function(forecast, i) return { model = forecast.model, [column] = ratios[i] } end
  )
  return Rows.new({ "model" }, { column }, rows)
end

return skill
