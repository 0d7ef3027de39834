--- Which season the last time step of some series is in. A season is a year long, and starts at the time of year when
--- the series are usually lowest.
local dates = require "influa.time.dates"
local tensor = require "influa.tensor"

local seasons = {}

local SMOOTHING = { weeks = 6 } -- on either side of a time of year, over which its values are averaged

--- The time of year, in steps before the last one, at which the series are lowest within their own ranges.
---@param time influa.Calendar
---@param values influa.Tensor (time, series)
---@return integer
local function steps_since_trough(time, values)
  local lowest, highest = values:fill_missing(math.huge):min(1), values:fill_missing(-math.huge):max(1)
  local heights = ((values - lowest) / (highest - lowest)):sqrt():known_mean(2)
  local ages = #values - tensor.range(1, #values)
  local candidates = tensor.range(0, time:steps { years = 1 } - 1):unsqueeze(2)
  local step_days, year_days = time:days_per_step(), dates.DAYS_IN_YEAR
  local years_apart = (ages - candidates) * step_days / year_days
  local is_near = (years_apart - years_apart:round()):abs():le(time:steps(SMOOTHING) * step_days / year_days)
  local usual_heights = tensor.where(is_near, heights, tensor.NAN):known_mean(2)
  return (-usual_heights:fill_missing(math.huge)):argmax():integers()[1] - 1
end

--- The positions of the first and last steps of the season. The last is at least one step after the data's.
--- With under a year of data, the season starts with them.
---@param time influa.Calendar
---@param values influa.Tensor (time, series)
---@return integer first
---@return integer last
function seasons.current(time, values)
  local year = time:steps { years = 1 }
  local first = 1
  if #values >= year then first = #values - steps_since_trough(time, values) end
  return first, math.max(first + year - 1, #values + 1)
end

return seasons
