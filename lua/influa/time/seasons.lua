--- Which season a panel's last week is in. A season is a year long, and starts when the series is usually lowest.
local tensor = require "influa.tensor"

local seasons = { WEEKS = 52 }

local DAYS_IN_YEAR = 365.2425
local REACH = 6 -- weeks on either side, over which a time of year is averaged

--- The time of year, in weeks before the last one, at which the places are lowest in their own ranges.
---@param panel influa.Panel
---@return integer
local function weeks_since_trough(panel)
  local lowest, highest = panel:bounds()
  local heights = ((panel:target() - lowest) / (highest - lowest)):sqrt():known_mean(2)
  local ages = (panel:day(#panel) - panel:days()) / 7
  local candidates = tensor.range(0, seasons.WEEKS - 1):unsqueeze(2)
  local turns = (ages - candidates) * 7 / DAYS_IN_YEAR
  local is_near = (turns - turns:round()):abs():le(REACH * 7 / DAYS_IN_YEAR)
  local usual_heights = tensor.where(is_near, heights, tensor.NAN):known_mean(2)
  return (-usual_heights:fill_missing(math.huge)):argmax():integers()[1] - 1
end

--- The positions of the first and last weeks of the season. The last is at least a week after the panel's.
--- With under a year of data, the season starts with them.
---@param panel influa.Panel
---@return integer first
---@return integer last
function seasons.current(panel)
  local first = 1
  if #panel >= seasons.WEEKS then first = #panel - weeks_since_trough(panel) end
  return first, math.max(first + seasons.WEEKS - 1, #panel + 1)
end

return seasons
