--- Checks that a file's days are weekly or daily, and gives each its week.
local align_january_weeks = require "influa.read.time.january_weeks"
local cite_time = require("influa.read.time.days").cite
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local time_columns = require "influa.read.time.columns"
local weeks = require "influa.time.weeks"

---@class influa.Spacing
---@field days influa.Tensor of each row
---@field first integer the day that dates the first week
---@field last integer the latest row's day
---@field times integer how many distinct days the rows have
---@field daily boolean

local LONGEST_GAP = 10 * 365
local LONGEST_WEEKLY_STEP = 13
local SAMPLE_STEPS = 1000

---@param numbers integer[]
---@return integer
local function mode(numbers)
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
local function check_for_outliers(days, cite)
  for i = 2, #days do
    local gap = days[i] - days[i - 1]
    local is_near_end = i <= 3 or i >= #days - 1
    if gap > LONGEST_GAP and is_near_end then
      local is_in_later_half = i > #days / 2 + 1
      local outlier = is_in_later_half and days[i] or days[i - 1]
      fail("bad_date", "%s lies %d years from the other dates; is it mistyped?", cite(outlier), gap // 365)
    end
  end
end

--- One or two short steps are more likely mistyped weeks, unless they are of a single day.
---@param steps integer[]
---@return boolean
local function are_daily(steps)
  if #steps == 0 then return false end
  local usual = mode(steps)
  if #steps <= 2 then return usual == 1 end
  return usual < 7
end

--- Refuses data that are never a week apart.
---@param steps integer[]
local function check_not_longer_than_weeks(steps)
  if #steps < 2 then return end
  local are_all_long = list.all(list.copy(steps, SAMPLE_STEPS), function(step) return step > LONGEST_WEEKLY_STEP end)
  if not are_all_long then return end
  local usual = mode(steps)
  if usual >= 28 and usual <= 31 then time_columns.refuse_monthly() end
  fail("unsupported_step", "the data are %d days apart, but Influa needs weeks or days", usual)
end

--- The first of some days that is on another weekday than most.
---@param days integer[]
---@return integer? irregular
---@return integer usual a day on the usual weekday
local function find_irregular_weekday(days)
  local usual = mode(list.map(days, function(day) return day % 7 end))
  return list.find(days, function(day) return day % 7 ~= usual end), usual
end

--- Each row's day, on one weekday. Rows that have none are dropped.
---@param sheet influa.Sheet
---@param times influa.Times
---@param days integer[] distinct and sorted
---@param cite fun(day: integer): string
---@return influa.Tensor by_row
---@return integer[] days distinct and sorted
local function align_to_one_weekday(sheet, times, days, cite)
  local irregular, usual = find_irregular_weekday(days)
  if not irregular then return tensor.new(times.days):take(1, times.codes), days end
  local aligned = align_january_weeks(days)
  if not aligned then
    local template = "%s is a %s, but the other weeks are dated by their %s"
    fail("bad_date", template, cite(irregular), dates.weekday(irregular), dates.weekday(usual))
  end
  ---@cast aligned -nil
  local moved = list.map(times.days, function(day) return aligned[day] or tensor.NAN end)
  local by_row = tensor.new(moved):take(1, times.codes)
  sheet:keep(by_row:known())
  local kept = {}
  for _, day in ipairs(days) do
    if aligned[day] then table.insert(kept, aligned[day]) end
  end
  return by_row:take(1, by_row:known():nonzero()), kept
end

---@param day integer
---@return boolean
local function starts_month(day) return select(3, dates.civil(day)) == 1 end

---@param sheet influa.Sheet
---@param times influa.Times
---@param settings influa.ReadSettings
---@return influa.Spacing
local function spacing(sheet, times, settings)
  local position = list.positions(times.days)
  local function cite(day) return cite_time(sheet, times, position[day]) end
  local days = list.keys(position) ---@type integer[]
  check_for_outliers(days, cite)
  local steps = {} ---@type integer[]
  for i = 2, #days do
    steps[i - 1] = days[i] - days[i - 1]
  end
  local are_scattered_cases = settings.count and find_irregular_weekday(days) and not list.all(days, starts_month)
  if are_daily(steps) or are_scattered_cases then
    local first = weeks.week_end(days[1], settings.calendar)
    local by_row = tensor.new(times.days):take(1, times.codes)
    return { days = by_row, first = first, last = days[#days], times = #days, daily = true }
  end
  check_not_longer_than_weeks(steps)
  local by_row, kept = align_to_one_weekday(sheet, times, days, cite)
  return { days = by_row, first = kept[1], last = kept[#kept], times = #kept, daily = false }
end

return spacing
