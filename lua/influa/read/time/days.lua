--- Reads a day for each of a sheet's rows.
local correct_years = require "influa.read.time.mislabelled_years"
local date_order = require "influa.read.time.date_order"
local dates = require "influa.time.dates"
local drop_undated_rows = require "influa.read.time.undated_rows"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local local_days = require "influa.read.time.local_midnights"
local names = require "influa.read.names"
local parse_time_cells = require "influa.read.time.cells"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local time_columns = require "influa.read.time.columns"
local timestamps = require "influa.read.time.timestamps"
local week_numbers = require "influa.read.time.week_numbers"
local weeks = require "influa.time.weeks"
local words = require "influa.read.words"

local fail = errors.fail
local times = {}

---@class influa.Times: influa.TimeTexts
---@field days integer[]
---@field calendar? influa.WeekSystem when the file has numbered weeks
---@field system_reason? string why that system, if the week numbers themselves show it

--- "line 3: '2024-02-30'", to start a message about one of the times.
---@param sheet influa.Sheet
---@param found influa.TimeTexts
---@param position integer
---@return string
function times.cite(sheet, found, position)
  return ("line %d: '%s'"):format(sheet:line(found.rows[position]), text.printable(found.texts[position]))
end

--- 2024-01 and 202401 could be months, unless their number passes 12. So could a year and a number, if every year but
--- the last ends at 12.
---@param sheet influa.Sheet
---@param columns integer[]
---@param parsed influa.Timestamp[]
---@return boolean
local function are_months(sheet, columns, parsed)
  if list.all(parsed, function(timestamp) return timestamp.kind == "month" end) then return true end
  local heading = sheet.header[columns[#columns]]
  if names.key(heading):find("week") or names.has(heading, words.WEEK, true) then return false end
  if not list.all(parsed, function(timestamp) return timestamp.kind == "week" and timestamp.number <= 12 end) then
    return false
  end
  if #columns == 1 then
    return list.all(parsed, function(timestamp) return timestamp.bare end)
  end
  local december = list.find(parsed, function(timestamp) return timestamp.number == 12 end)
  return december ~= nil
    and list.find(parsed, function(timestamp) return timestamp.year == december.year + 1 end) ~= nil
end

---@param sheet influa.Sheet
---@param written influa.TimeCells
local function check_same_format(sheet, written)
  local parsed = written.timestamps --[[@as influa.Timestamp[] ]]
  for i, timestamp in ipairs(parsed) do
    if (timestamp.kind == "week") ~= (parsed[1].kind == "week") then
      fail("bad_date", "%s is not written like the times before it", times.cite(sheet, written, i))
    end
    if timestamp.year < timestamps.FIRST_YEAR or timestamp.year > timestamps.LAST_YEAR then
      fail("bad_date", "%s is not a plausible date", times.cite(sheet, written, i))
    end
  end
end

---@param sheet influa.Sheet
---@param written influa.TimeCells
---@param settings influa.ReadSettings
---@return influa.Times
local function of_dates(sheet, written, settings)
  local parsed = written.timestamps --[[@as influa.Timestamp[] ]]
  local order = settings.date_order or date_order.infer(parsed)
  local days = list.map(
    parsed,
    function(timestamp, i)
      return date_order.day(timestamp, order)
        or fail("bad_date", "%s is not a real date", times.cite(sheet, written, i))
    end
  )
  return list.merge(written, { days = local_days(days, written.texts) })
end

--- Drops the rows whose weeks have no day.
---@param sheet influa.Sheet
---@param found table times whose `days` may be false
---@return influa.Times
local function drop_weeks_without_days(sheet, found)
  local has_day = tensor.new(list.map(found.days, function(day) return day and 1 or 0 end))
  local kept, is_kept = has_day:nonzero():integers(), has_day:take(1, found.codes)
  if #kept == #found.days then return found end
  sheet:keep(is_kept)
  local fewer = list.merge(found, { codes = has_day:cumsum(1):take(1, found.codes:take(1, is_kept:nonzero())) })
  for _, field in ipairs { "days", "texts", "rows", "timestamps" } do
    fewer[field] = list.map(kept, function(code) return found[field][code] end)
  end
  return fewer
end

---@param sheet influa.Sheet
---@param columns integer[]
---@param written influa.TimeCells
---@param settings influa.ReadSettings
---@return influa.Times
local function of_weeks(sheet, columns, written, settings)
  written = correct_years(written)
  local parsed = written.timestamps --[[@as influa.Timestamp[] ]]
  local calendar, reason = week_numbers.calendar(parsed, week_numbers.named_calendar(sheet:headings(columns)))
  calendar = settings.calendar or calendar
  local found = list.merge(written, { calendar = calendar, system_reason = reason })
  local are_week_numbers = list.all(
    parsed,
    function(timestamp) return timestamp.number >= 1 and timestamp.number <= 53 end
  )
  if are_week_numbers and not settings.calendar and not week_numbers.fit(parsed, calendar) then
    found.days = week_numbers.in_file_order(parsed, calendar)
    return drop_weeks_without_days(sheet, found)
  end
  found.days = list.map(
    parsed,
    function(timestamp, i)
      return errors.within(times.cite(sheet, written, i), weeks.last_day, timestamp.year, timestamp.number, calendar)
    end
  )
  return found
end

--- Reads the times, and drops the sheet's rows that are not data.
---@param sheet influa.Sheet
---@param columns integer[]
---@param settings influa.ReadSettings
---@return influa.Times
function times.read(sheet, columns, settings)
  local written = parse_time_cells(sheet, columns, settings)
  if list.contains(written.timestamps, false) then
    drop_undated_rows(sheet, columns, written, settings)
    if #sheet.rows == 0 then fail("no_data", "the file has no rows of data") end
    written = parse_time_cells(sheet, columns, settings)
  end
  local parsed = written.timestamps --[[@as influa.Timestamp[] ]]
  if are_months(sheet, columns, parsed) then time_columns.refuse_monthly() end
  check_same_format(sheet, written)
  if parsed[1].kind == "week" then return of_weeks(sheet, columns, written, settings) end
  return of_dates(sheet, written, settings)
end

--- For a table without times: its rows are consecutive weeks.
---@param sheet influa.Sheet
---@param first integer the day that dates the first
---@return influa.Times
function times.counted(sheet, first)
  local last = first + 7 * (#sheet.rows - 1)
  local days = list.range(first, last, 7)
  return {
    codes = tensor.range(1, #days),
    texts = list.map(days, dates.text),
    rows = sheet.rows:integers(),
    days = days,
  }
end

return times
