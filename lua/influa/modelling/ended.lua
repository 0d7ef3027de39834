--- The one place that decides when a series has ended. No model forecasts such a series.
local ended = {}

local LONGEST_GAP = { years = 1 } -- a system that reports only in its season is silent for less than this

--- The most time steps without a value after which a series is still forecast.
---@param calendar influa.Calendar
---@return integer
function ended.longest_gap(calendar) return calendar:steps(LONGEST_GAP) end

--- The series that once had values, but have had none for longer than that.
---@param panel influa.Panel
---@return table<string, integer?> positions of their last values, by location
function ended.series(panel)
  local positions, longest_gap = {}, ended.longest_gap(panel.time)
  for l, last in ipairs(panel:last_known()) do
    if last > 0 and #panel - last > longest_gap then positions[panel.locations[l]] = last end
  end
  return positions
end

return ended
