--- Describes each place's week in terms that mean the same for any epidemic series, so that one model can learn from
--- many places and sources. Values become the fourth root of their ratio to the place's own high level.
local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local limits = require "influa.modelling.limits"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local features = {}

features.HISTORY = 60 -- weeks that a row's features reach back
-- Of the dynamics: the level, two changes, the level against the year's, and two changes in the mean of all places.
features.SEASONAL = { 1, 2, 3, 11, 13, 14 }
local CHANGES = 7
local LONGEST_CARRY = 3 -- weeks for which a value is carried forward over a gap
local YEAR, CHRISTMAS = dates.DAYS_IN_YEAR, 358 -- day 358 is 1970-12-25

---@class influa.RootScale
---@field size influa.Tensor (locations)
---@field offset influa.Tensor (locations)
---@field counts influa.Tensor (locations): 1 for a series of whole numbers
---@field rooted boolean false for series with negative values

--- The offset keeps the root from magnifying the step from nothing to one case.
---@param panel influa.Panel
---@return influa.RootScale
function features.scale_of(panel)
  local values = panel:target():transpose()
  local high = values:abs():quantile { 0.95, 1 }
  local size = high:select(2, 1):maximum(high:select(2, 2) / 20)
  size = tensor.where(size:gt(0), size, 1)
  local filled = values:fill_missing(0)
  local counts = limits.integer_series(panel:variable(), filled:eq(filled:floor()):min(2))
  local lowest = panel:bounds()
  return { size = size, offset = 0.005 * size + 0.5 * counts, counts = counts, rooted = not lowest:lt(0):any() }
end

---@param values influa.Tensor (..., locations)
---@param scale influa.RootScale
---@return influa.Tensor
function features.forward(values, scale)
  if not scale.rooted then return values / scale.size end
  return ((values + scale.offset) / scale.size):sqrt():sqrt()
end

---@param values influa.Tensor (..., locations)
---@param scale influa.RootScale
---@return influa.Tensor
function features.invert(values, scale)
  if not scale.rooted then return values * scale.size end
  local natural = values:maximum(0):square():square() * scale.size - scale.offset
  local is_nearly_no_case = natural:lt(0.25) * scale.counts -- or a count of zero would fall outside every interval
  return tensor.where(is_nearly_no_case, 0, natural)
end

--- The mean of what is known in each week's last `count` weeks.
---@param z influa.Tensor
---@param count integer
---@return influa.Tensor
local function trailing_mean(z, count)
  local padded = tensor.concat({ tensor.full({ count - 1, z:size(2) }, tensor.NAN), z }, 1)
  local total = padded:fill_missing(0):windows(1, count):sum(2)
  return total / padded:known():windows(1, count):sum(2)
end

--- The level, its last changes, and its means over 13, 26 and 52 weeks. What is unknown counts as no change.
---@param z influa.Tensor (weeks, places)
---@return influa.Tensor[]
local function trajectory(z)
  for _ = 1, LONGEST_CARRY do
    z = z:fill_missing(z:shifted(1))
  end
  local change = (z - z:shifted(1)):fill_missing(0)
  local columns = { z }
  for lag = 0, CHANGES - 1 do
    table.insert(columns, change:shifted(lag):fill_missing(0))
  end
  for _, count in ipairs { 13, 26, 52 } do
    table.insert(columns, z - trailing_mean(z, count))
  end
  return columns
end

--- The features that scale with the series: (weeks, places, features). The first is the level.
--- They are the place's trajectory, that of the mean of all places, and the series' recent roughness.
---@param z influa.Tensor (weeks, places)
---@return influa.Tensor
function features.dynamics(z)
  local shared = list.map(trajectory(z:known_mean(2, true)), function(column) return column:expand(z:shape()) end)
  local curvature = (z - 2 * z:shifted(1) + z:shifted(2)):abs()
  local roughness = { trailing_mean(curvature, 6):fill_missing(0), trailing_mean(curvature, 26):fill_missing(0) }
  return tensor.stack(list.concat(trajectory(z), shared, roughness), 3)
end

--- (examples, features): the time of year, and a bump for each week from which Christmas is near or within reach.
---@param days influa.Tensor
---@param horizon integer
---@return influa.Tensor
function features.calendar(days, horizon)
  local years = ((days - CHRISTMAS) / YEAR):unsqueeze(2)
  local angles = 2 * math.pi * years * tensor.range(1, 3)
  local yearly, faster = angles:slice(2, 1, 1), angles:slice(2, 2)
  local weeks_from_christmas = (years - (years + 0.5):floor()) * YEAR / Calendar.WEEKLY:days_per_step()
  local bump_weeks = tensor.range(-math.min(horizon, 13) - 1, 3)
  local bumps = (1 - (weeks_from_christmas - bump_weeks):abs()):maximum(0)
  return tensor.concat({ yearly:sin(), yearly:cos(), faster:sin(), faster:cos(), bumps }, 2)
end

return features
