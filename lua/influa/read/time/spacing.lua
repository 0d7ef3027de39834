--- Finds whether a file's times are days, weeks or months, and gives each row the day that dates its time step.
local Calendar = require "influa.time.calendar"
local align_january_weeks = require "influa.read.time.january_weeks"
local cite_time = require("influa.read.time.days").cite
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local months = require "influa.read.time.months"
local tensor = require "influa.tensor"
local time_columns = require "influa.read.time.columns"

---@class influa.Spacing
---@field unit influa.StepUnit of the rows
---@field days influa.Tensor of each row
---@field distinct integer[] those days, sorted

local LONGEST_GAP = 10 * 365
local LONGEST_WEEKLY_STEP = 13
local SAMPLE_STEPS = 1000
local MONTHLY = Calendar.new { unit = "month" }
local PERIODS_IN_MONTHS = { [3] = "quarterly", [6] = "half-yearly", [12] = "yearly" }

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

--- The differences between consecutive numbers.
---@param numbers integer[]
---@return integer[]
local function gaps_between(numbers)
  return list.map(list.range(2, #numbers), function(i) return numbers[i] - numbers[i - 1] end)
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

--- One or two short gaps are more likely mistyped weeks, unless one is of a single day.
---@param gaps integer[]
---@return boolean
local function are_daily(gaps)
  if #gaps == 0 then return false end
  local usual = mode(gaps)
  if #gaps <= 2 then return usual == 1 or (usual < 7 and gaps[2] == 1) end
  return usual < 7
end

--- The first of some days that is on another weekday than most.
---@param days integer[]
---@return integer? irregular
---@return integer usual a day on the usual weekday
local function find_irregular_weekday(days)
  local usual = mode(list.map(days, function(day) return day % 7 end))
  return list.find(days, function(day) return day % 7 ~= usual end), usual
end

--- Whether dates are a month or more apart, on about the same day of each. Dates every four weeks drift instead.
---@param days integer[] distinct and sorted
---@return boolean
local function are_monthly(days)
  local gaps = gaps_between(days)
  if #gaps == 0 then return false end
  if list.all(days, months.is_first_day) or list.all(days, months.is_last_day) then return true end
  local could_be_weeks = #gaps == 1 or not list.contains(gaps, 35) or list.sorted_unique(gaps)[1] < 28
  if could_be_weeks and not find_irregular_weekday(days) then return false end
  local month_numbers = list.map(days, function(day) return MONTHLY:nearest_step(days[1], day) end)
  if #gaps > 2 and list.all(gaps_between(month_numbers), function(gap) return gap == 1 end) then return true end
  local in_months = list.filter(gaps, function(gap)
    local count = MONTHLY:steps { days = gap }
    return math.abs(gap - count * MONTHLY:days_per_step()) < 5
  end)
  return #in_months > 0.8 * #gaps
end

--- The time step of dates. Where there are too few to show it, or they are irregular, the options may say.
---@param days integer[] distinct and sorted
---@param settings influa.ReadSettings
---@return influa.StepUnit
local function unit_of_dates(days, settings)
  local is_irregular = find_irregular_weekday(days) ~= nil
  local are_month_bounds = list.all(days, function(day) return months.is_first_day(day) or months.is_last_day(day) end)
  if #days > 3 and are_month_bounds and not settings.count then return "month" end
  if are_daily(gaps_between(days)) then return "day" end
  if settings.count then
    if #days > 1 and list.all(days, months.is_first_day) then return "month" end
    if is_irregular or (settings.step and settings.step ~= "week") then return "day" end
  end
  if #days == 1 then return settings.step or "week" end
  if are_monthly(days) then return "month" end
  if settings.step == "day" and (is_irregular or #days == 2) then return "day" end
  return "week"
end

--- Refuses data that are never a week apart.
---@param days integer[] distinct and sorted
local function check_not_longer_than_weeks(days)
  local gaps = gaps_between(days)
  if #gaps < 2 then return end
  local are_all_long = list.all(list.copy(gaps, SAMPLE_STEPS), function(gap) return gap > LONGEST_WEEKLY_STEP end)
  if not are_all_long then return end
  local usual = mode(gaps)
  time_columns.refuse_step(usual == 14 and "fortnightly" or usual .. " days apart")
end

--- Each row's day, on one weekday. Rows that have none are dropped.
---@param sheet influa.Sheet
---@param times influa.Times
---@param days integer[] distinct and sorted
---@param cite fun(day: integer): string
---@return influa.Spacing
local function by_week(sheet, times, days, cite)
  local irregular, usual = find_irregular_weekday(days)
  if not irregular then
    return { unit = "week", days = tensor.new(times.days):take(1, times.codes), distinct = days }
  end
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
  return { unit = "week", days = by_row:take(1, by_row:known():nonzero()), distinct = kept }
end

--- Refuses data that are never a month apart.
---@param firsts integer[] the first days of their months, distinct and sorted
local function check_not_longer_than_months(firsts)
  local gaps = gaps_between(list.map(firsts, function(day) return MONTHLY:nearest_step(firsts[1], day) end))
  if #gaps == 0 or list.contains(gaps, 1) then return end
  local usual = mode(gaps)
  if #gaps > 1 or PERIODS_IN_MONTHS[usual] then
    time_columns.refuse_step(PERIODS_IN_MONTHS[usual] or usual .. " months apart")
  end
end

--- Each row's month, dated by its first day.
---@param times influa.Times
---@param days integer[] distinct and sorted
---@param cite fun(day: integer): string
---@return influa.Spacing
local function by_month(times, days, cite)
  local firsts = list.map(days, function(day) return MONTHLY:aligned(day) end)
  for i = 2, #days do
    if firsts[i] == firsts[i - 1] then
      fail(
        "bad_date",
        "%s is in the same month as %s, but the other dates are monthly",
        cite(days[i]),
        cite(days[i - 1])
      )
    end
  end
  local by_text = list.map(times.days, function(day) return MONTHLY:aligned(day) end)
  return { unit = "month", days = tensor.new(by_text):take(1, times.codes), distinct = firsts }
end

---@param sheet influa.Sheet
---@param times influa.Times
---@param settings influa.ReadSettings
---@return influa.Spacing
local function spacing(sheet, times, settings)
  local position = list.positions(times.days)
  local function cite(day) return cite_time(sheet, times, position[day]) end
  local days = list.keys(position) ---@type integer[]
  check_for_outliers(days, cite)
  local unit = times.unit or unit_of_dates(days, settings)
  if unit == "day" then return { unit = unit, days = tensor.new(times.days):take(1, times.codes), distinct = days } end
  local may_be_sparse = settings.absent == "zero"
  if unit == "week" then
    if not may_be_sparse then check_not_longer_than_weeks(days) end
    return by_week(sheet, times, days, cite)
  end
  local spaced = by_month(times, days, cite)
  if not may_be_sparse and not settings.count then check_not_longer_than_months(spaced.distinct) end
  return spaced
end

return spacing
