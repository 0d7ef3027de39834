--- Dates and epidemic weeks. A day is an integer counted from 1970-01-01.
--- MMWR weeks run Sunday to Saturday and ISO weeks Monday to Sunday. In both, week 1 holds 4 January.
local fail = require("influa.base.errors").fail
local options = require "influa.base.options"

local weeks = {}

---@alias influa.Calendar "mmwr"|"iso"

local DAYS_BEFORE_1970, DAYS_IN_400_YEARS = 719468, 146097
local WEEKDAY_OF_DAY_ZERO = 4 -- a Thursday
local LAST_WEEKDAY = { mmwr = 6, iso = 0 }
---@type table<integer, string>
local WEEKDAYS = { [0] = "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday" }

--- Years are counted from March here, which puts the leap day last.
---@param year integer
---@param month integer 1 to 13
---@return integer
local function first_of(year, month)
  if month <= 2 then
    year = year - 1
    month = month + 12
  end
  local leap_days = year // 4 - year // 100 + year // 400
  local days_since_march = (153 * (month - 3) + 2) // 5 -- any five months from March on have 153 days
  return 365 * year + leap_days + days_since_march - DAYS_BEFORE_1970
end

--- The day of a calendar date, or nil when there is no such date.
---@param year integer
---@param month integer
---@param day_of_month integer
---@return integer?
function weeks.day(year, month, day_of_month)
  if month < 1 or month > 12 or day_of_month < 1 then return nil end
  local day = first_of(year, month) + day_of_month - 1
  if day >= first_of(year, month + 1) then return nil end
  return day
end

--- The calendar date of a day.
---@param day integer
---@return integer year
---@return integer month
---@return integer day_of_month
function weeks.civil(day)
  local year = 1971 + day * 400 // DAYS_IN_400_YEARS -- never too early
  while first_of(year, 1) > day do
    year = year - 1
  end
  local month = math.min(12, (day - first_of(year, 1)) // 28 + 1)
  while first_of(year, month) > day do
    month = month - 1
  end
  return year, month, day - first_of(year, month) + 1
end

--- "2024-01-06"
---@param day integer
---@return string
function weeks.date(day) return ("%04d-%02d-%02d"):format(weeks.civil(day)) end

--- "Saturday"
---@param day integer
---@return string
function weeks.weekday(day) return WEEKDAYS[(day + WEEKDAY_OF_DAY_ZERO) % 7] end

--- The last day of the week that holds this day.
---@param day integer
---@param calendar? influa.Calendar default "mmwr"
---@return integer
function weeks.week_end(day, calendar)
  local last_weekday = options.pick("calendar", calendar or "mmwr", LAST_WEEKDAY)
  return day + (last_weekday - day - WEEKDAY_OF_DAY_ZERO) % 7
end

--- The last day of a year's week 1.
---@param year integer
---@param calendar? influa.Calendar
---@return integer
local function end_of_week_one(year, calendar) return weeks.week_end(first_of(year, 1) + 3, calendar) end

--- 52 or 53
---@param year integer
---@param calendar? influa.Calendar
---@return integer
function weeks.in_year(year, calendar)
  return (end_of_week_one(year + 1, calendar) - end_of_week_one(year, calendar)) // 7
end

--- The last day of a numbered week.
---@param year integer
---@param week integer
---@param calendar? influa.Calendar
---@return integer
function weeks.last_day(year, week, calendar)
  if week < 1 or week > weeks.in_year(year, calendar) then
    fail("%s year %d has no week %d", (calendar or "mmwr"):upper(), year, week)
  end
  return end_of_week_one(year, calendar) + 7 * (week - 1)
end

--- The numbered week that holds a day.
---@param day integer
---@param calendar? influa.Calendar
---@return integer year
---@return integer week
function weeks.number(day, calendar)
  local last = weeks.week_end(day, calendar)
  local year = weeks.civil(last - 3)
  return year, (last - weeks.last_day(year, 1, calendar)) // 7 + 1
end

--- "2024w01"
---@param day integer
---@param calendar? influa.Calendar
---@return string
function weeks.label(day, calendar) return ("%dw%02d"):format(weeks.number(day, calendar)) end

---@param digits string?
---@return integer
local function integer(digits)
  return tonumber(digits) --[[@as integer]]
end

--- The first and last day meant by "2024-01-06" (one day), or by "2024w01", "2024-W01" or "202401" (seven).
---@param when string|integer
---@param calendar? influa.Calendar
---@return integer first
---@return integer last
function weeks.span(when, calendar)
  local written = tostring(when)
  local year, month, day_of_month = written:match("^(%d%d%d%d)%-(%d%d)%-(%d%d)$")
  local day = year and weeks.day(integer(year), integer(month), integer(day_of_month))
  if day then return day, day end
  local week_year, week = written:match("^(%d%d%d%d)%-?[wW](%d%d?)$")
  if not week then
    week_year, week = written:match("^(%d%d%d%d)(%d%d)$")
  end
  if not week then fail("'%s' is neither a date like 2024-01-06 nor a week like 2024w01", written) end
  local last = weeks.last_day(integer(week_year), integer(week), calendar)
  return last - 6, last
end

--- The day of a date, or the last day of a week.
---@param when string
---@param calendar? influa.Calendar
---@return integer
function weeks.parse(when, calendar)
  local _, last = weeks.span(when, calendar)
  return last
end

return weeks
