--- What people ask of a forecast, answered from its sample paths: how high, how sure, up or down, and when the peak is.
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local naming = require "influa.data.naming"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local paths = require "influa.forecast.paths"
local seasons = require "influa.time.seasons"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"

local summary = {}

local KEYS = { "model", "location", "name", "latest_date", "horizon", "date" }
local VALUES = {
  "latest",
  "median",
  "lower_50",
  "upper_50",
  "lower_95",
  "upper_95",
  "chance_of_rise",
  "chance_of_fall",
  "threshold",
  "chance_of_passing",
  "chance_peak_is_past",
  "peak_date",
  "peak_date_lower_95",
  "peak_date_upper_95",
  "peak",
  "peak_lower_95",
  "peak_upper_95",
}
local LEVELS = { lower_50 = 0.25, upper_50 = 0.75, lower_95 = 0.025, upper_95 = 0.975, median = 0.5 }
local PEAK_LEVELS = { [""] = 0.5, _lower_95 = 0.025, _upper_95 = 0.975 }
local MOST_PATHS, FEWEST_PATHS, MOST_VALUES = 2000, 100, 6e6

---@param value any
---@return boolean
local function is_finite_number(value) return type(value) == "number" and numbers.is_finite(value) end

summary.THRESHOLD = options.rule(nil, "a number, or a table of them by location", function(value)
  if is_finite_number(value) then return value end
  if type(value) ~= "table" or getmetatable(value) then return nil end
  if list.all(list.keys(value), function(place) return is_finite_number(value[place]) end) then return value end
end)

--- What was known at a forecast's last origin.
---@param forecast influa.Forecast
---@param panel influa.Panel
---@return influa.Panel
function summary.known_to(forecast, panel)
  local origin = panel:position(weeks.date(forecast.origins[#forecast.origins]))
  local known = origin == #panel and panel or panel:at_origin(origin)
  return known:select { locations = forecast.locations, variables = known.variables[1] }
end

--- Whether a target has only whole numbers.
---@param panel influa.Panel
---@return boolean
function summary.are_counts(panel)
  local values = panel:target():fill_missing(0)
  return not values:ne(values:round()):any()
end

--- As many paths as memory allows: (locations, horizons, count). Nil for a forecast that has no quantiles.
--- Paths of counts are rounded, or a place that stays at 0 would rise by a fraction.
---@param forecast influa.Forecast
---@param known influa.Panel
---@return influa.Tensor?
local function paths_of(forecast, known)
  if #(forecast.levels or {}) < 2 then return nil end
  local affordable = math.floor(MOST_VALUES / #forecast.locations / #forecast.horizons)
  local drawn = forecast:paths(math.max(FEWEST_PATHS, math.min(MOST_PATHS, affordable))):to("float64")
  return summary.are_counts(known) and drawn:round() or drawn
end

--- The share of the paths for which something holds; NaN where what it rests on is missing.
---@param holds influa.Tensor (..., paths)
---@param basis influa.Tensor the same shape
---@return influa.Tensor
local function chance(holds, basis) return tensor.where(basis:known(), holds, tensor.NAN):mean(-1) end

--- The median, and the intervals that the forecast's levels span: each (locations, horizons).
---@param forecast influa.Forecast
---@return table<string, influa.Tensor>
local function intervals_of(forecast)
  local columns, levels = { median = forecast.values[-1] }, forecast.levels or {}
  if #levels < 2 then return columns end
  for name, level in pairs(LEVELS) do
    if level >= levels[1] and level <= levels[#levels] then
      columns[name] = paths.at_levels(assert(forecast.quantiles)[-1], levels, tensor.new { level }):select(3, 1)
    end
  end
  return columns
end

---@param threshold number|table<string, number>
---@param locations string[]
---@return influa.Tensor (locations, 1, 1)
local function thresholds_of(threshold, locations)
  if type(threshold) == "number" then return tensor.full({ #locations, 1, 1 }, threshold) end
  local is_location = list.positions(locations)
  for place in pairs(threshold) do
    if not is_location[place] then
      fail("'threshold' names no location: '%s'; %s", place, text.suggest(place, locations))
    end
  end
  local each = list.map(locations, function(location) return threshold[location] or tensor.NAN end)
  return tensor.new(each):reshape { -1, 1, 1 }
end

--- The chances of a rise, of a fall, and of having been above the threshold by each horizon.
---@param drawn influa.Tensor (locations, horizons, paths)
---@param known influa.Panel
---@param threshold? number|table<string, number>
---@return table<string, influa.Tensor>
local function chances_of(drawn, known, threshold)
  local change = drawn - known:last_values():reshape { -1, 1, 1 }
  local columns = { chance_of_rise = chance(change:gt(0), change), chance_of_fall = chance(change:lt(0), change) }
  if threshold then
    local limits = thresholds_of(threshold, known.locations)
    local excess = drawn - limits
    columns.threshold = limits:select(3, 1)
    columns.chance_of_passing = chance(excess:gt(0):cumsum(2):gt(0), excess)
  end
  return columns
end

--- The highest week of each possible season: the weeks so far as they were reported, then a path. Of weeks that tie,
--- the first is the peak.
---@param season influa.Forecast to the season's end
---@param known influa.Panel
---@return table<string, influa.Tensor> each (locations, 1)
local function peaks_of(season, known)
  local first, last = seasons.current(known)
  local to_come = season:at_horizons(list.filter(season.horizons, function(h) return #known + h <= last end))
  local drawn = paths_of(to_come, known)
  if not drawn then return {} end
  local so_far = known:target():slice(1, first):fill_missing(-math.huge)
  local highest_so_far = so_far:max(1):unsqueeze(2)
  local day_so_far = known:day(first - 1) + 7 * so_far:argmax(1):unsqueeze(2)
  local highest_to_come = drawn:max(2)
  local days_to_come = to_come:target_days()[-1]:vector()
  local day_to_come = days_to_come:take(1, drawn:fill_missing(0):argmax(2):vector()):reshape { #drawn, -1 }
  local is_past = highest_to_come:le(highest_so_far)
  local sizes = tensor.where(is_past, highest_so_far, highest_to_come):sort()
  local days = tensor.where(is_past, day_so_far, day_to_come):sort()
  local columns = { chance_peak_is_past = chance(is_past, highest_to_come):unsqueeze(2) }
  local is_answered = columns.chance_peak_is_past:known()
  for ending, level in pairs(PEAK_LEVELS) do
    local rank = math.ceil(level * sizes:size(2))
    columns["peak" .. ending] = tensor.where(is_answered, sizes:slice(2, rank, rank), tensor.NAN)
    columns["peak_date" .. ending] = tensor.where(is_answered, days:slice(2, rank, rank), tensor.NAN)
  end
  return columns
end

---@param forecast influa.Forecast
---@param known influa.Panel
---@param columns table<string, influa.Tensor> each (locations, horizons) or (locations, 1)
---@return table[]
local function rows_of(forecast, known, columns)
  local names, last_known, cells, rows = naming.places(known), known:last_known(), {}, {}
  for column, values in pairs(columns) do
    cells[column] = values:expand({ #values, #forecast.horizons }):totable()
  end
  for l, location in ipairs(forecast.locations) do
    for h, horizon in ipairs(forecast.horizons) do
      local row = { model = forecast.model, location = location, name = names[location], horizon = horizon }
      row.date = known:date(#known + horizon)
      if last_known[l] > 0 then row.latest_date = known:date(last_known[l]) end
      for column, values in pairs(cells) do
        local value = values[l][h]
        if numbers.is_known(value) then row[column] = value end
        if row[column] and column:find("^peak_date") then row[column] = weeks.date(math.floor(value)) end
      end
      table.insert(rows, row)
    end
  end
  return rows
end

--- A row for each place and horizon, from the forecast's last origin. What cannot be answered is left out of a row.
---@param forecast influa.Forecast
---@param panel influa.Panel
---@param settings { threshold: any, season: influa.Forecast? }
---@return influa.Rows
function summary.of(forecast, panel, settings)
  local known = summary.known_to(forecast, panel)
  local columns = intervals_of(forecast)
  columns.latest = known:last_values():unsqueeze(2)
  local drawn, season = paths_of(forecast, known), settings.season
  if drawn then columns = list.merge(columns, chances_of(drawn, known, settings.threshold)) end
  local _, last = seasons.current(known)
  if not season and #known + #forecast.horizons >= last then season = forecast end
  if season and #known + season.horizons[1] <= last then columns = list.merge(columns, peaks_of(season, known)) end
  return Rows.new(KEYS, VALUES, rows_of(forecast, known, columns))
end

return summary
