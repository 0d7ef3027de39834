--- Turns forecasts into a submission's rows: { target, horizon, location, output type, its id, value }.
local list = require "influa.base.list"
local rules = require "influa.hub.rules"
local tensor = require "influa.tensor"
local weeks = require "influa.data.weeks"

local targets = {}

local PATHS, PARTS = 1000, 100000 -- a probability is a whole number of parts, so that a set sums to 1 exactly

---@class influa.HubForecast
---@field forecast influa.Forecast whose first four horizons are the hub's 0 to 3
---@field known influa.Panel the data behind it
---@field day integer the reference date
---@field populations table<string, number>
---@field seed integer
---@field round_outwards? boolean down below the median and up from it, as the official baseline does

--- Calls `visit(l, location)` for each place that has a forecast.
---@param forecast influa.Forecast
---@param visit fun(l: integer, location: string)
local function each_place(forecast, visit)
  local made = forecast.values[1]:known():min(2)
  for l, location in ipairs(forecast.locations) do
    if made[l] == 1 then visit(l, location) end
  end
end

--- Whole numbers below the population. Rounding cannot put ordered values out of order.
---@param hub influa.HubForecast
---@param location string
---@param value number
---@param level? number
---@return integer
local function as_count(hub, location, value, level)
  local whole = not (hub.round_outwards and level) and math.floor(value + 0.5) or level < 0.5 and math.floor(value)
    or math.ceil(value)
  return math.floor(math.max(0, math.min(whole, (hub.populations[location] or math.huge) - 1)))
end

--- Probabilities from counts. No outcome is quite impossible, which a log score would never forgive.
---@param counts number[]
---@return number[]
local function probabilities(counts)
  local shares = tensor.new(counts) + 0.5
  local parts = (shares / shares:sum() * PARTS):floor()
  local largest = parts:argsort():integers()[#counts]
  parts:set(largest, parts[largest] + PARTS - parts:sum():item())
  return (parts / PARTS):totable()
end

--- Quantiles of admissions, or of the share of emergency visits.
---@param hub influa.HubForecast
---@param target string
---@param rows any[][] added to
function targets.quantiles(hub, target, rows)
  each_place(hub.forecast, function(l, location)
    for h, horizon in ipairs(rules.HORIZONS) do
      for q, value in ipairs(hub.forecast.quantiles[1][l][h]:totable()) do
        local level = rules.LEVELS[q]
        value = target == rules.VISITS and math.floor(math.min(value, 1) * 1e6 + 0.5) / 1e6
          or as_count(hub, location, value, level)
        rows[#rows + 1] = { target, horizon, location, "quantile", level, value }
      end
    end
  end)
end

--- 100 paths of admissions for each place.
---@param hub influa.HubForecast
---@param rows any[][]
function targets.samples(hub, rows)
  local paths = hub.forecast:paths(rules.SAMPLES, hub.seed)
  each_place(hub.forecast, function(l, location)
    for h, horizon in ipairs(rules.HORIZONS) do
      for sample, value in ipairs(paths[l][h]:totable()) do
        rows[#rows + 1] = {
          rules.ADMISSIONS, horizon, location, "sample", ("%s_s%d"):format(location, sample),
          as_count(hub, location, value),
        }
      end
    end
  end)
end

--- The category of each change in admissions, 1 to 5.
---@param change influa.Tensor
---@param population number
---@param horizon integer 0 to 3
---@return influa.Tensor
function targets.categories(change, population, horizon)
  local rate = change:abs() * 100000 / population
  local moved = rate:ge(rules.STABLE_BELOW[horizon + 1]) * change:abs():ge(rules.STABLE_COUNT)
  return 3 + change:sign() * moved * (1 + rate:ge(rules.LARGE_FROM[horizon + 1]))
end

--- The chance of each category of change from the newest week.
---@param hub influa.HubForecast
---@param newest influa.Tensor each place's value in the week before the reference date
---@param rows any[][]
function targets.rate_change(hub, newest, rows)
  local paths = hub.forecast:paths(PATHS, hub.seed)
  each_place(hub.forecast, function(l, location)
    for h, horizon in ipairs(hub.populations[location] and rules.HORIZONS or {}) do
      local found = targets.categories((paths[l][h] - newest[l] + 0.5):floor(), hub.populations[location], horizon)
      for c, chance in ipairs(probabilities(tensor.ones({ PATHS }):scatter(1, found, #rules.CATEGORIES):totable())) do
        rows[#rows + 1] = { rules.RATE_CHANGE, horizon, location, "pmf", rules.CATEGORIES[c], chance }
      end
    end
  end)
end

--- The size and week of the season's peak, from the weeks so far and paths through the rest.
---@param hub influa.HubForecast whose forecast reaches the season's last week
---@param rows any[][]
function targets.peak(hub, rows)
  local season, paths = rules.peak_weeks(hub.day), hub.forecast:paths(PATHS, hub.seed)
  each_place(hub.forecast, function(l, location)
    local courses = tensor.stack(list.map(season, function(day)
      local week = hub.known:position(weeks.date(day))
      if week > #hub.known then return paths[l][week - #hub.known] end
      return tensor.full({ PATHS }, week >= 1 and hub.known.values:get(week, l, 1) or 0):fill_missing(0)
    end), 2)
    local sizes = courses:max(2)
    for q, size in ipairs(sizes:quantile(rules.LEVELS):sort():totable()) do
      rows[#rows + 1] = { rules.PEAK_SIZE, false, location, "quantile", rules.LEVELS[q], as_count(hub, location, size) }
    end
    local at_peak = courses:eq(sizes:unsqueeze(2))
    for week, chance in ipairs(probabilities((at_peak / at_peak:sum(2, true)):sum(1):totable())) do
      rows[#rows + 1] = { rules.PEAK_WEEK, false, location, "pmf", weeks.date(season[week]), chance }
    end
  end)
end

return targets
