--- A time axis: the consecutive time steps that a table's rows are laid out on. The dating stage makes one, and the
--- later stages learn the length of a step only from its Calendar.
local Calendar = require "influa.time.calendar"

---@class influa.TimeAxis
---@field time influa.Calendar
---@field first integer the day that dates the first step
---@field count integer of steps
local TimeAxis = {}
TimeAxis.__index = TimeAxis

local DAILY = Calendar.new { unit = "day" }

--- The steps from one up to the first that is dated no earlier than `last_day`.
---@param time influa.Calendar
---@param first integer
---@param last_day integer
---@return influa.TimeAxis
function TimeAxis.new(time, first, last_day)
  local steps_before_last_day = time:steps_between(first, last_day - 1) + 1
  return setmetatable({ time = time, first = first, count = steps_before_last_day + 1 }, TimeAxis)
end

--- The days of all its steps, which must be dated by their ends.
---@return influa.TimeAxis
function TimeAxis:days()
  return TimeAxis.new(DAILY, self.time:shift(self.first, -1) + 1, self.time:shift(self.first, self.count - 1))
end

--- How many steps come before each of some days that date steps.
---@param days influa.Tensor
---@return influa.Tensor
function TimeAxis:offsets(days) return self.time:steps_between(self.first, days) end

return TimeAxis
