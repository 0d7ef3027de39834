--- The time step of each of a hub's targets: as its metadata state it, or else as the hub's dates show it.
local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local list = require "influa.base.list"

local steps = {}

local DAILY = Calendar.new { unit = "day" }
local MONTH_STARTS = Calendar.new { unit = "month", dated_by = "start" }
local MONTH_ENDS = Calendar.new { unit = "month", dated_by = "end" }
local BY_UNIT = { day = DAILY, week = Calendar.WEEKLY, month = MONTH_STARTS }

--- The days among some cells, ascending.
---@param cells? string[]
---@return integer[]
local function days_among(cells)
  local days = {}
  for _, cell in ipairs(cells or {}) do
    list.extend(days, { dates.from_text(cell) })
  end
  return list.sorted_unique(days)
end

--- The monthly calendar in which every one of some days dates a month, if there is one.
---@param days integer[]
---@return influa.Calendar?
local function months_dated_by(days)
  return list.find({ MONTH_STARTS, MONTH_ENDS }, function(time)
    return list.all(days, function(day) return time:aligned(day) == day end)
  end)
end

--- The calendar whose steps some dates are; nil if they are too few to show it.
---@param cells? string[]
---@return influa.Calendar?
function steps.shown_by(cells)
  local days = days_among(cells)
  if #days < 2 then return nil end
  local gaps = list.map(list.range(2, #days), function(i) return days[i] - days[i - 1] end)
  if list.median(gaps) == DAILY:days_per_step() then return DAILY end
  local are_weeks = list.all(days, function(day) return Calendar.WEEKLY:are_aligned(days[1], day) end)
  return not are_weeks and months_dated_by(days) or Calendar.WEEKLY
end

--- The calendar that the name of a column of horizons mentions, as "days_ahead" does.
---@param column? string
---@return influa.Calendar?
local function named_in(column)
  local unit = list.find(list.keys(BY_UNIT), function(unit) return (column or ""):lower():find(unit) end)
  return BY_UNIT[unit]
end

--- The calendar of one of a task's targets. Months are dated as the task's dates are.
---@param target influa.HubTarget
---@param task influa.HubTask
---@param columns influa.HubColumns
---@return influa.Calendar
function steps.of_target(target, task, columns)
  local listed = task.values[columns.end_date]
  local categories = task.outputs.pmf or task.outputs.cdf
  if target.type == "date" and categories then listed = categories.ids end
  local time = BY_UNIT[target.time_unit] or steps.shown_by(listed)
  if target.is_step_ahead then
    time = time or named_in(columns.horizon) or steps.shown_by(task.values[columns.round])
  end
  if time and time.unit == "month" then return months_dated_by(days_among(listed)) or MONTH_STARTS end
  return time or Calendar.WEEKLY
end

--- Whether one calendar's steps are shorter than another's.
---@param time influa.Calendar
---@param other influa.Calendar
---@return boolean
function steps.are_shorter(time, other) return time:days_per_step() < other:days_per_step() end

return steps
