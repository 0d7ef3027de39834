--- Turns forecasts into a submission's rows.
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local rules = require "influa.hub.rules"
local tensor = require "influa.tensor"
local weeks = require "influa.data.weeks"

local targets = {}

local PATHS = 1000 -- that are drawn to estimate a probability
local PARTS = 100000 -- a probability is a whole number of parts, so that a set sums to 1 exactly
local STABLE = 3 -- the middle one of the categories

---@class influa.HubForecast
---@field forecast influa.Forecast whose first four horizons are the hub's 0 to 3
---@field day integer the reference date
---@field populations table<string, number>
---@field seed integer
---@field round_outwards? boolean down below the median and up from it, as the official baseline does

--- What is forecast, for where and when, and in what form.
---@class influa.HubQuestion
---@field target string
---@field horizon? integer absent for a whole season's target
---@field location string
---@field output_type "quantile"|"sample"|"pmf"

---@class influa.HubRow: influa.HubQuestion
---@field id string|number the level, sample or category
---@field value number

--- Adds a row for each id and its value.
---@param rows influa.HubRow[]
---@param question influa.HubQuestion
---@param ids string[]|number[]
---@param values number[]
local function add_rows(rows, question, ids, values)
  for i, value in ipairs(values) do table.insert(rows, list.merge(question, { id = ids[i], value = value })) end
end

--- The places that have a forecast at every horizon.
---@param forecast influa.Forecast
---@return { position: integer, code: string }[]
local function places_of(forecast)
  local is_whole = forecast.values[1]:known():min(2)
  local found = {}
  for position, code in ipairs(forecast.locations) do
    if is_whole[position] == 1 then table.insert(found, { position = position, code = code }) end
  end
  return found
end

--- The nearest whole number from zero to below the population. Rounding cannot put ordered values out of order.
---@param value number
---@param population? number
---@return integer
local function as_count(value, population)
  local highest = (population or math.huge) - 1
  local bounded = math.max(0, math.min(numbers.round(value), highest))
  return math.floor(bounded)
end

---@param values number[]
---@param population? number
---@return integer[]
local function as_counts(values, population)
  return list.map(values, function(value) return as_count(value, population) end)
end

--- A quantile, rounded away from the median.
---@param value number
---@param position integer among the hub's levels
---@return integer
local function round_outwards(value, position)
  if rules.LEVELS[position] < 0.5 then return math.floor(value) end
  return math.ceil(value)
end

--- At most 1, to six decimals.
---@param value number
---@return number
local function as_share(value) return numbers.round(math.min(value, 1) * 1e6) / 1e6 end

--- Probabilities from counts. No outcome is quite impossible, which a log score would never forgive.
---@param counts influa.Tensor
---@return number[]
local function probabilities(counts)
  local shares = counts:to("float64") + 0.5
  local parts = (shares / shares:sum() * PARTS):floor()
  local largest = parts:argsort():integers()[#counts]
  parts:set(largest, parts[largest] + PARTS - parts:sum():item()) -- it takes what rounding left over
  return (parts / PARTS):totable()
end

---@param forecast influa.Forecast
---@param target string
---@param round fun(quantiles: number[], code: string): number[]
---@return influa.HubRow[]
local function quantile_rows(forecast, target, round)
  local quantiles = assert(forecast.quantiles)[1] -- (places, horizons, levels)
  local rows = {}
  for _, place in ipairs(places_of(forecast)) do
    for h, horizon in ipairs(rules.HORIZONS) do
      local values = round(quantiles[place.position][h]:totable(), place.code)
      local question = { target = target, horizon = horizon, location = place.code, output_type = "quantile" }
      add_rows(rows, question, rules.LEVELS, values)
    end
  end
  return rows
end

--- Quantiles of admissions.
---@param hub influa.HubForecast
---@return influa.HubRow[]
function targets.admissions(hub)
  ---@param quantiles number[]
  ---@param code string
  ---@return integer[]
  local function round(quantiles, code)
    if hub.round_outwards then quantiles = list.map(quantiles, round_outwards) end
    return as_counts(quantiles, hub.populations[code])
  end
  return quantile_rows(hub.forecast, rules.ADMISSIONS, round)
end

--- Quantiles of the share of emergency visits.
---@param hub influa.HubForecast
---@return influa.HubRow[]
function targets.visits(hub)
  return quantile_rows(hub.forecast, rules.VISITS, function(quantiles) return list.map(quantiles, as_share) end)
end

--- 100 paths of admissions for each place.
---@param hub influa.HubForecast
---@return influa.HubRow[]
function targets.samples(hub)
  local paths = hub.forecast:paths(rules.SAMPLES, hub.seed) -- (places, horizons, samples)
  local rows = {}
  for _, place in ipairs(places_of(hub.forecast)) do
    local ids = list.map(list.range(1, rules.SAMPLES), function(i) return ("%s_s%d"):format(place.code, i) end)
    for h, horizon in ipairs(rules.HORIZONS) do
      local counts = as_counts(paths[place.position][h]:totable(), hub.populations[place.code])
      local question = { target = rules.ADMISSIONS, horizon = horizon, location = place.code, output_type = "sample" }
      add_rows(rows, question, ids, counts)
    end
  end
  return rows
end

--- The category of each change in admissions, 1 to 5.
---@param change influa.Tensor
---@param population number
---@param horizon integer 0 to 3
---@return influa.Tensor
function targets.categories(change, population, horizon)
  local rate = change:abs() * 100000 / population
  local rate_has_moved = rate:ge(rules.STABLE_BELOW[horizon + 1])
  local count_has_moved = change:abs():ge(rules.STABLE_COUNT)
  local is_large = rate:ge(rules.LARGE_FROM[horizon + 1])
  local steps_from_stable = tensor.where(rate_has_moved * count_has_moved, is_large + 1, 0)
  return change:sign() * steps_from_stable + STABLE
end

--- The chance of each category of change.
---@param change influa.Tensor (paths)
---@param population number
---@param horizon integer
---@return number[]
local function category_chances(change, population, horizon)
  local whole_change = (change + 0.5):floor()
  local categories = targets.categories(whole_change, population, horizon)
  local paths_in_each = tensor.ones({ PATHS }):scatter(1, categories, #rules.CATEGORIES)
  return probabilities(paths_in_each)
end

--- The chance of each category of change from the newest week, for the places that have a population.
---@param hub influa.HubForecast
---@param newest influa.Tensor each place's value in the week before the reference date
---@return influa.HubRow[]
function targets.rate_change(hub, newest)
  local paths = hub.forecast:paths(PATHS, hub.seed)
  local populated = list.filter(places_of(hub.forecast), function(place) return hub.populations[place.code] end)
  local rows = {}
  for _, place in ipairs(populated) do
    for h, horizon in ipairs(rules.HORIZONS) do
      local admissions = paths[place.position][h] ---@type influa.Tensor
      local change = admissions - newest:get(place.position)
      local question = { target = rules.RATE_CHANGE, horizon = horizon, location = place.code, output_type = "pmf" }
      add_rows(rows, question, rules.CATEGORIES, category_chances(change, hub.populations[place.code], horizon))
    end
  end
  return rows
end

--- One place's possible seasons: the weeks so far, then each path. A week without a value counts as zero.
---@param dates string[] the season's weeks
---@param known influa.Panel
---@param place integer
---@param paths influa.Tensor (horizons, paths)
---@return influa.Tensor (paths, weeks)
local function season_courses(dates, known, place, paths)
  local by_week = {}
  for i, date in ipairs(dates) do
    local week = known:position(date)
    if week > #known then
      by_week[i] = paths[week - #known]
    elseif week >= 1 then
      by_week[i] = tensor.full({ PATHS }, known.values:get(week, place, 1)):fill_missing(0)
    else
      by_week[i] = tensor.zeros { PATHS }
    end
  end
  return tensor.stack(by_week, 2)
end

--- The size and week of the season's peak, from the weeks so far and paths through the rest.
---@param hub influa.HubForecast whose forecast reaches the season's last week
---@param known influa.Panel the weeks so far
---@return influa.HubRow[]
function targets.peak(hub, known)
  local dates = list.map(rules.peak_weeks(hub.day), weeks.date)
  local paths = hub.forecast:paths(PATHS, hub.seed)
  local rows = {}
  for _, place in ipairs(places_of(hub.forecast)) do
    local courses = season_courses(dates, known, place.position, paths[place.position])
    local sizes = courses:max(2)
    local quantiles = sizes:quantile(rules.LEVELS):sort()
    local counts = as_counts(quantiles:totable(), hub.populations[place.code])
    add_rows(rows, { target = rules.PEAK_SIZE, location = place.code, output_type = "quantile" }, rules.LEVELS, counts)

    local at_peak = courses:eq(sizes:unsqueeze(2))
    local shares = at_peak / at_peak:sum(2, true) -- weeks that tie share their path
    local chances = probabilities(shares:sum(1))
    add_rows(rows, { target = rules.PEAK_WEEK, location = place.code, output_type = "pmf" }, dates, chances)
  end
  return rows
end

return targets
