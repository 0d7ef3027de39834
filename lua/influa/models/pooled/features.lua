--- Describes each place's time step in terms that mean the same for any epidemic series, so that one model can learn
--- from many places and sources. Values become the fourth root of their ratio to the place's own high level.
local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local limits = require "influa.modelling.limits"
local list = require "influa.base.list"
local related = require "influa.modelling.related"
local spans = require "influa.time.spans"
local tensor = require "influa.tensor"

local features = {}

-- Of the dynamics: the level, two changes, the level against the year's, and two changes in the mean of all places.
features.SEASONAL = { 1, 2, 3, 11, 13, 14 }
local CHANGES = 7
local LONGEST_CARRY = 3 -- time steps for which a value is carried forward over a gap
local HISTORY = { day = { weeks = 60 }, week = { weeks = 60 }, month = { years = 7 } }
local CYCLES = { day = 8, month = 6 } -- the weeks or years over which the usual seasonal cycle is averaged
local YEAR, CHRISTMAS = dates.DAYS_IN_YEAR, 358 -- day 358 is 1970-12-25

---@class influa.RootScale
---@field size influa.Tensor (locations)
---@field offset influa.Tensor (locations)
---@field counts influa.Tensor (locations): 1 for a series of whole numbers
---@field rooted influa.Tensor (locations): 0 for the series of a target that has negative values

--- The offset keeps the root from magnifying the step from nothing to one case.
---@param panel influa.Panel
---@return influa.RootScale
function features.scale_of(panel)
  local values = panel:target():transpose()
  local high = values:abs():quantile { 0.95, 1 }
  local size = high:select(2, 1):maximum(high:select(2, 2) / 20)
  size = tensor.where(size:gt(0), size, 1)
  local filled = values:fill_missing(0)
  local counts = limits.integer_series(panel, filled:eq(filled:floor()):min(2))
  local is_positive, targets = panel:bounds():ge(0), related.by_target(panel)
  local rooted = list.map(targets, function(group) return is_positive:take(1, group):min():expand { #group } end)
  return {
    size = size,
    offset = 0.005 * size + 0.5 * counts,
    counts = counts,
    rooted = related.merged(rooted, targets, 1),
  }
end

---@param values influa.Tensor (..., locations)
---@param scale influa.RootScale
---@return influa.Tensor
function features.forward(values, scale)
  return tensor.where(scale.rooted, ((values + scale.offset) / scale.size):sqrt():sqrt(), values / scale.size)
end

---@param values influa.Tensor (..., locations)
---@param scale influa.RootScale
---@return influa.Tensor
function features.invert(values, scale)
  local natural = values:maximum(0):square():square() * scale.size - scale.offset
  local is_nearly_no_case = natural:lt(0.25) * scale.counts -- or a count of zero would fall outside every interval
  return tensor.where(scale.rooted, tensor.where(is_nearly_no_case, 0, natural), values * scale.size)
end

--- The mean of what is known in each time step's last `count` steps.
---@param z influa.Tensor
---@param count integer
---@return influa.Tensor
local function trailing_mean(z, count)
  local padded = tensor.concat({ tensor.full({ count - 1, z:size(2) }, tensor.NAN), z }, 1)
  local total = padded:fill_missing(0):windows(1, count):sum(2)
  return total / padded:known():windows(1, count):sum(2)
end

--- How many time steps a row's features reach back.
---@param time influa.Calendar
---@return integer
function features.history(time) return time:steps(HISTORY[time.unit]) end

--- What a forecast is a change from: the latest value, or for daily data the mean of the latest week.
---@param z influa.Tensor (time, places)
---@param time influa.Calendar
---@return influa.Tensor
function features.level(z, time)
  if time.unit ~= "day" then return z end
  return trailing_mean(z, spans.week(time))
end

--- The level, its last weekly or monthly changes, and its means over 13, 26 and 52 weeks. What is unknown counts as no
--- change.
---@param z influa.Tensor (time, places), the level
---@param time influa.Calendar
---@return influa.Tensor[]
local function trajectory(z, time)
  local week = spans.week(time)
  for _ = 1, LONGEST_CARRY do
    z = z:fill_missing(z:shifted(1))
  end
  local change = (z - z:shifted(week)):fill_missing(0)
  local columns = { z }
  for lag = 0, CHANGES - 1 do
    table.insert(columns, change:shifted(lag * week):fill_missing(0))
  end
  for _, weeks in ipairs { 13, 26, 52 } do
    table.insert(columns, z - trailing_mean(z, time:steps { weeks = weeks }))
  end
  return columns
end

--- For each day of the last week or month of the last year: how far it lay from the mean of that cycle, and how far it
--- usually lies from the mean. Months also have the year's mean against the mean of all years.
---@param z influa.Tensor (time, places)
---@param time influa.Calendar
---@return influa.Tensor[]
local function seasonal_cycle(z, time)
  local period, cycles = spans.period(time), CYCLES[time.unit]
  if not cycles then return {} end
  local mean = trailing_mean(z, period)
  local earlier = list.map(list.range(0, cycles - 1), function(k) return z:shifted(k * period) end)
  local usual = tensor.stack(earlier):known_mean(1)
  local usual_mean = trailing_mean(usual, period)
  local columns = { (mean - usual_mean):fill_missing(0) }
  for lag = 0, period - 1 do
    table.insert(columns, (z:shifted(lag) - mean):fill_missing(0))
    table.insert(columns, (usual:shifted(lag) - usual_mean):fill_missing(0))
  end
  return columns
end

--- The trajectory of the mean of each series' peers, which without strata are all places.
---@param level influa.Tensor (time, places)
---@param panel influa.Panel
---@return influa.Tensor (time, places, features)
local function shared_trajectory(level, panel)
  local counted, groups = tensor.where(related.counted(panel), level, tensor.NAN), related.peers(panel)
  local parts = list.map(groups, function(group)
    local mean = counted:take(2, group):known_mean(2, true):fill_missing(level:take(2, group):known_mean(2, true))
    local columns = tensor.stack(trajectory(mean, panel.time), 3)
    return columns:expand { #level, #group, columns:size(3) }
  end)
  return related.merged(parts, groups, 2)
end

--- The features that scale with the series: (time, places, features). The first is the level. They are the place's
--- trajectory, that of the mean of all places, the series' recent roughness, and its seasonal cycle.
---@param z influa.Tensor (time, places)
---@param panel influa.Panel whose latest time steps those are
---@return influa.Tensor
function features.dynamics(z, panel)
  local time = panel.time
  local level = features.level(z, time)
  local curvature = (z - 2 * z:shifted(1) + z:shifted(2)):abs()
  local roughness = { trailing_mean(curvature, 6):fill_missing(0), trailing_mean(curvature, 26):fill_missing(0) }
  local own = tensor.stack(trajectory(level, time), 3)
  local pattern = tensor.stack(list.concat(roughness, seasonal_cycle(z, time)), 3)
  return tensor.concat({ own, shared_trajectory(level, panel), pattern }, 3)
end

--- (examples, features): the time of year, and a bump for each week from which Christmas is near or within reach.
--- Months have no bumps.
---@param days influa.Tensor
---@param horizon integer
---@param time influa.Calendar
---@return influa.Tensor
function features.calendar(days, horizon, time)
  local years = ((days - CHRISTMAS) / YEAR):unsqueeze(2)
  local angles = 2 * math.pi * years * tensor.range(1, 3)
  local yearly, faster = angles:slice(2, 1, 1), angles:slice(2, 2)
  local seasons = tensor.concat({ yearly:sin(), yearly:cos(), faster:sin(), faster:cos() }, 2)
  if time.unit == "month" then return seasons end
  local weeks_from_christmas = (years - (years + 0.5):floor()) * YEAR / Calendar.WEEKLY:days_per_step()
  local bump_weeks = tensor.range(-math.min(math.ceil(horizon / spans.week(time)), 13) - 1, 3)
  local bumps = (1 - (weeks_from_christmas - bump_weeks):abs()):maximum(0)
  return tensor.concat({ seasons, bumps }, 2)
end

return features
