--- The lengths, in time steps, on which the models' defaults depend.
local spans = {}

--- The time steps in a week: seven days, and otherwise one step.
---@param time influa.Calendar
---@return integer
function spans.week(time) return time:steps { weeks = 1 } end

--- The seasonal period: a week for daily data, and otherwise a year.
---@param time influa.Calendar
---@return integer
function spans.period(time)
  if time.unit == "day" then return spans.week(time) end
  return time:steps { years = 1 }
end

--- The time steps in some weeks, or as many months. It suits a span that must hold enough separate observations.
---@param time influa.Calendar
---@param weeks integer
---@return integer
function spans.of_weeks(time, weeks) return weeks * spans.week(time) end

--- The distance between origins that is nearest to a wanted one, and at which daily origins fall on every weekday.
---@param time influa.Calendar
---@param wanted integer
---@return integer
function spans.stride(time, wanted)
  if time.unit == "day" and wanted % spans.week(time) == 0 then return wanted + 1 end
  return wanted
end

return spans
