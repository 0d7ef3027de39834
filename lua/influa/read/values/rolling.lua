--- Rows that are dated by days, but whose values are for whole weeks: rolling totals, or the weeks of places that
--- report on different weekdays.
local ambiguity = require "influa.read.ambiguity"
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local log = require "influa.base.log"
local names = require "influa.read.names"
local weekdays = require "influa.read.time.weekdays"

local rolling = {}

local OF_WEEKLY = "weekly wochentlich wochentliche hebdomadaire hebdomadaires semanal semanales semanais settimanali"
local OF_ROLLING = "rolling moving 7d 7day 7days sevenday 7tage 7j 7jours 7dias 7giorni"
local FEWEST_WEEKS = 3 -- that show a series to be weekly

--- Whether a heading names a total of the last several days.
---@param heading string
---@return boolean
function rolling.is_total(heading)
  local joined = heading:gsub("7[-_ ]", " 7")
  return not names.is_non_additive(heading) and names.has(joined, OF_WEEKLY .. " " .. OF_ROLLING) ~= nil
end

---@param heading string
function rolling.warn(heading)
  local template =
    "'%s' seems to hold rolling totals, whose sum counts each day several times; --aggregate last does not"
  log.warn("sum_of_rolling_totals", template, heading)
end

--- How rolling totals are aggregated. Only a week is one of them.
---@param heading string
---@param time influa.Calendar
---@return string
function rolling.aggregate(heading, time)
  if time.unit == "week" then
    log.warn("aggregate_guessed", "'%s' seems to hold rolling totals, so each week is its last day's value", heading)
    return "last"
  end
  return fail(
    "missing_option",
    "'%s' seems to hold rolling totals, which do not add up to months; give --aggregate",
    heading
  )
end

--- Asks before such rows are read as a daily panel.
---@param days influa.Tensor (days, places, columns)
---@param first integer the first of those days
---@param heading string
---@param settings influa.ReadSettings
function rolling.check_daily(days, first, heading, settings)
  local by_weekday = weekdays.totals(days:known()):flatten()
  local are_all_weekly = by_weekday:gt(0):sum(1):max():item() == 1 and by_weekday:max():item() >= FEWEST_WEEKS
  local is_headed_weekly = names.has(heading, OF_WEEKLY) and rolling.is_total(heading)
  if not are_all_weekly and not is_headed_weekly then return end
  local values_on = {}
  for i, count in ipairs(by_weekday:sum(2):integers()) do
    values_on[dates.weekday(first + i - 1)] = count
  end
  local ends_on_sundays = not settings.calendar and values_on.Sunday > values_on.Saturday
  ambiguity.raise {
    code = "ambiguous_step",
    finding = are_all_weekly and "each series has one value a week, but not on the same weekday"
      or ("the rows are days, but '%s' seems to hold totals of seven days"):format(heading),
    advice = "take one value for each week with --aggregate last, or keep the days with --step day",
    candidates = { { aggregate = "last", calendar = ends_on_sundays and "iso" or nil } },
  }
end

return rolling
