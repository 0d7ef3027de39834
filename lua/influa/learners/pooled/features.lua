--- Describes each place's week in terms that mean the same for any epidemic series, so that one model can learn from
--- many places and sources. Values become the fourth root of their ratio to the place's own high level.
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local features = {}

features.HISTORY = 60 -- weeks that a row's features reach back
-- Of the dynamics: the level, two changes, the level against the year's, and two changes in the mean of all places.
features.SEASONAL = { 1, 2, 3, 11, 13, 14 }
local CHANGES, YEAR, CHRISTMAS, LONGEST_CARRY = 7, 365.2425, 358, 3 -- day 358 is 1970-12-25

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
  local size = values:abs():quantile({ 0.95, 1 })
  size = size:select(2, 1):maximum(size:select(2, 2) / 20)
  size = tensor.where(size:gt(0), size, 1)
  local counts = values:fill_missing(0):eq(values:fill_missing(0):floor()):min(2)
  return {
    size = size, offset = 0.005 * size + 0.5 * counts, counts = counts, rooted = panel:bounds():min():item() >= 0,
  }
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
  -- or a count of zero would fall outside every interval
  return tensor.where(natural:lt(0.25) * scale.counts, 0, natural)
end

--- The rows `lag` weeks earlier, or later when negative; NaN beyond the ends.
---@param z influa.Tensor (weeks, places)
---@param lag integer
---@return influa.Tensor
function features.shifted(z, lag)
  local rows = tensor.range(1, #z) - lag
  return tensor.concat({ z, z:slice(1, 1, 1) * (0 / 0) }, 1):take(1,
    tensor.where(rows:ge(1) * rows:le(#z), rows, #z + 1))
end

--- The mean of what is known in each week's last `count` weeks.
---@param z influa.Tensor
---@param count integer
---@return influa.Tensor
local function trailing_mean(z, count)
  local padded = tensor.concat({ tensor.full({ count - 1, z:size(2) }, 0 / 0), z }, 1)
  return padded:fill_missing(0):windows(1, count):sum(2) / padded:known():windows(1, count):sum(2)
end

--- The level, its last changes, and its means over 13, 26 and 52 weeks. What is unknown counts as no change.
---@param z influa.Tensor (weeks, places)
---@return influa.Tensor[]
local function course(z)
  for _ = 1, LONGEST_CARRY do z = z:fill_missing(features.shifted(z, 1)) end
  local change, columns = (z - features.shifted(z, 1)):fill_missing(0), { z }
  for lag = 0, CHANGES - 1 do columns[#columns + 1] = features.shifted(change, lag):fill_missing(0) end
  for _, count in ipairs { 13, 26, 52 } do columns[#columns + 1] = z - trailing_mean(z, count) end
  return columns
end

--- The features that grow with the series: (weeks, places, features). The first is the level.
--- They are the place's course, the course of the mean of all places, and how rough the series has lately been.
---@param z influa.Tensor (weeks, places)
---@return influa.Tensor
function features.dynamics(z)
  local columns = course(z)
  local shared = course(z:known_mean(2, true))
  local bend = (z - 2 * features.shifted(z, 1) + features.shifted(z, 2)):abs()
  list.extend(columns, list.map(shared, function(column) return column:expand(z:shape()) end))
  list.extend(columns, { trailing_mean(bend, 6):fill_missing(0), trailing_mean(bend, 26):fill_missing(0) })
  return tensor.stack(columns, 3)
end

--- (examples, features): the time of year, and a bump for each week from which Christmas is near or within reach.
---@param days influa.Tensor
---@param horizon integer
---@return influa.Tensor
function features.calendar(days, horizon)
  local years = ((days - CHRISTMAS) / YEAR):unsqueeze(2)
  local angles, weeks = 2 * math.pi * years * tensor.range(1, 3), (years - (years + 0.5):floor()) * YEAR / 7
  local bumps = (1 - (weeks - tensor.range(-math.min(horizon, 13) - 1, 3)):abs()):maximum(0)
  return tensor.concat({ angles:slice(2, 1, 1):sin(), angles:slice(2, 1, 1):cos(), angles:slice(2, 2):sin(),
    angles:slice(2, 2):cos(), bumps }, 2)
end

return features
