--- Epidemiological weeks. MMWR weeks run Sunday to Saturday and ISO weeks Monday to Sunday. In both, week 1 holds
--- 4 January. Code that should work for any length of step uses a Calendar instead.
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local options = require "influa.base.options"

local weeks = { day = dates.day, civil = dates.civil, date = dates.text, weekday = dates.weekday }

---@alias influa.WeekSystem "mmwr"|"iso"

local LAST_WEEKDAY = { mmwr = 6, iso = 0 }

--- The last day of the week that holds this day.
---@param day integer
---@param calendar? influa.WeekSystem default "mmwr"
---@return integer
function weeks.week_end(day, calendar)
  local last_weekday = options.pick("calendar", calendar or "mmwr", LAST_WEEKDAY)
  return day + (last_weekday - day - dates.WEEKDAY_OF_DAY_ZERO) % 7
end

--- The last day of a year's week 1.
---@param year integer
---@param calendar? influa.WeekSystem
---@return integer
local function end_of_week_one(year, calendar) return weeks.week_end(dates.first_of(year, 1) + 3, calendar) end

--- How many weeks a year has: 52 or 53.
---@param year integer
---@param calendar? influa.WeekSystem
---@return integer
function weeks.in_year(year, calendar)
  return (end_of_week_one(year + 1, calendar) - end_of_week_one(year, calendar)) // 7
end

--- The last day of a numbered week.
---@param year integer
---@param week integer
---@param calendar? influa.WeekSystem
---@return integer
function weeks.last_day(year, week, calendar)
  if week < 1 or week > weeks.in_year(year, calendar) then
    fail("bad_date", "%s year %d has no week %d", (calendar or "mmwr"):upper(), year, week)
  end
  return end_of_week_one(year, calendar) + 7 * (week - 1)
end

--- The numbered week that holds a day.
---@param day integer
---@param calendar? influa.WeekSystem
---@return integer year
---@return integer week
function weeks.number(day, calendar)
  local last = weeks.week_end(day, calendar)
  local year = dates.civil(last - 3)
  return year, (last - weeks.last_day(year, 1, calendar)) // 7 + 1
end

--- The week that holds a day, as text: "2024w01".
---@param day integer
---@param calendar? influa.WeekSystem
---@return string
function weeks.label(day, calendar) return ("%dw%02d"):format(weeks.number(day, calendar)) end

--- The first and last day meant by "2024-01-06" (one day), or by "2024w01", "2024-W01" or "202401" (seven).
---@param when string|integer
---@param calendar? influa.WeekSystem
---@return integer first
---@return integer last
function weeks.span(when, calendar)
  local written = tostring(when)
  local day = dates.from_text(written)
  if day then return day, day end
  local week_year, week = written:match("^(%d%d%d%d)%-?[wW](%d%d?)$")
  if not week then
    week_year, week = written:match("^(%d%d%d%d)(%d%d)$")
  end
  if not week then fail("bad_date", "'%s' is neither a date like 2024-01-06 nor a week like 2024w01", written) end
  local last = weeks.last_day(dates.integer(week_year), dates.integer(week), calendar)
  return last - 6, last
end

--- The day of a date, or the last day of a week.
---@param when string
---@param calendar? influa.WeekSystem
---@return integer
function weeks.parse(when, calendar)
  local _, last = weeks.span(when, calendar)
  return last
end

return weeks
