--- Checks that a file's days are weekly or daily, and gives each its week.
local cite_time = require("influa.read.times").cite
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local weeks = require "influa.data.weeks"

local LONGEST_GAP = 10 * 365
local LONGEST_WEEKLY_STEP = 13
local SAMPLE_STEPS = 1000

---@param numbers integer[]
---@return integer
local function commonest(numbers)
  local counts, best = {}, numbers[1]
  for _, number in ipairs(numbers) do
    counts[number] = (counts[number] or 0) + 1
    if counts[number] > counts[best] then best = number end
  end
  return best
end

--- Refuses a date or two at either end that lie years from the rest.
---@param days integer[] sorted
---@param cite fun(day: integer): string
local function check_for_strays(days, cite)
  for i = 2, #days do
    local gap = days[i] - days[i - 1]
    local is_near_end = i <= 3 or i >= #days - 1
    if gap > LONGEST_GAP and is_near_end then
      local is_in_later_half = i > #days / 2 + 1
      local stray = is_in_later_half and days[i] or days[i - 1]
      fail("%s lies %d years from the other dates; is it mistyped?", cite(stray), gap // 365)
    end
  end
end

--- One or two short steps are more likely mistyped weeks, unless they are of a single day.
---@param steps integer[]
---@return boolean
local function are_daily(steps)
  if #steps == 0 then return false end
  local usual = commonest(steps)
  if #steps <= 2 then return usual == 1 end
  return usual < 7
end

--- Refuses data that are never a week apart.
---@param steps integer[]
local function check_not_sparser(steps)
  if #steps < 2 then return end
  local are_all_long = list.all(list.copy(steps, SAMPLE_STEPS), function(step) return step > LONGEST_WEEKLY_STEP end)
  if not are_all_long then return end
  local usual = commonest(steps)
  if usual >= 28 and usual <= 31 then fail("the data are monthly, but Influa needs weeks or days") end
  fail("the data are %d days apart, but Influa needs weeks or days", usual)
end

---@param days integer[]
---@param cite fun(day: integer): string
local function check_same_weekday(days, cite)
  local weekdays = list.map(days, function(day) return day % 7 end)
  local usual = commonest(weekdays)
  for i, day in ipairs(days) do
    if weekdays[i] ~= usual then
      fail("%s is a %s, but the other weeks are dated by their %s", cite(day), weeks.weekday(day), weeks.weekday(usual))
    end
  end
end

---@param sheet influa.Sheet
---@param times influa.Times
---@param settings influa.ReadSettings
---@return integer[] week_days the day that dates the week of each of `times.days`
---@return boolean daily
local function spacing(sheet, times, settings)
  local position = list.positions(times.days)
  local function cite(day) return cite_time(sheet, times, position[day]) end
  local days = list.distinct(times.days)
  table.sort(days)
  check_for_strays(days, cite)
  local steps = {}
  for i = 2, #days do steps[i - 1] = days[i] - days[i - 1] end
  if are_daily(steps) then
    if not settings.aggregate then
      fail("the data are daily; say how to make weeks of them with --aggregate sum or mean")
    end
    local some_week_end = settings.last_day or weeks.week_end(0, settings.calendar)
    local week_ends = list.map(times.days, function(day) return day + (some_week_end - day) % 7 end)
    return week_ends, true
  end
  check_not_sparser(steps)
  check_same_weekday(days, cite)
  return times.days, false
end

return spacing
