--- Reads a day for each of a sheet's rows, from a column of dates or weeks, or from year and week columns.
local date_order = require "influa.read.date_order"
local drop_untimed_rows = require "influa.read.untimed"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local stamps = require "influa.read.stamps"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local fail = errors.fail
local times = {}

--- The distinct texts that date a sheet's rows.
---@class influa.TimeTexts
---@field codes influa.Tensor each row's position in the lists
---@field texts string[]
---@field rows number[] the first with each text

---@class influa.WrittenTimes: influa.TimeTexts
---@field stamps (influa.Stamp|false)[] false for a text that is no time

---@class influa.Times: influa.TimeTexts
---@field days integer[]
---@field calendar? influa.Calendar when the file has numbered weeks

--- "line 3: '2024-02-30'", to start a message about one of the times.
---@param sheet influa.Sheet
---@param found influa.TimeTexts
---@param position integer
---@return string
function times.cite(sheet, found, position)
  return ("line %d: '%s'"):format(sheet:line(found.rows[position]), text.printable(found.texts[position]))
end

---@param sheet influa.Sheet
---@param column integer
---@return influa.WrittenTimes
local function from_one_column(sheet, column)
  local codes, texts, rows = sheet:factor(column)
  local parse = stamps.parser_under(sheet.header[column])
  local parsed = list.map(texts, function(cell) return parse(cell) or false end)
  return { codes = codes, texts = texts, rows = rows, stamps = parsed }
end

---@param sheet influa.Sheet
---@param year_column integer
---@param week_column integer
---@return influa.WrittenTimes
local function from_year_and_week(sheet, year_column, week_column)
  local year_codes, year_texts = sheet:factor(year_column)
  local week_codes, week_texts = sheet:factor(week_column)
  local pair_of_row = (year_codes - 1) * #week_texts + week_codes - 1 -- one number for each pair of texts
  local codes, texts, rows, parsed = {}, {}, {}, {}
  local code_of_pair = {}
  for i, pair in ipairs(pair_of_row:integers()) do
    if not code_of_pair[pair] then
      local code = #texts + 1
      local year, week = year_texts[pair // #week_texts + 1], week_texts[pair % #week_texts + 1]
      code_of_pair[pair] = code
      texts[code] = (year .. " " .. week):gsub("^ ", "")
      rows[code] = sheet.rows[i]
      parsed[code] = stamps.of_year_and_week(year, week) or false
    end
    codes[i] = code_of_pair[pair]
  end
  return { codes = tensor.new(codes), texts = texts, rows = rows, stamps = parsed }
end

---@param sheet influa.Sheet
---@param columns integer[]
---@return influa.WrittenTimes
local function written_times(sheet, columns)
  if #columns == 1 then return from_one_column(sheet, columns[1]) end
  return from_year_and_week(sheet, columns[1], columns[2])
end

--- Whether every week's number occurs in its year.
---@param parsed influa.Stamp[]
---@param calendar influa.Calendar
---@return boolean
local function fits_calendar(parsed, calendar)
  return list.all(parsed, function(stamp) return stamp.number <= weeks.in_year(stamp.year, calendar) end)
end

--- Weeks numbered 53 can show the calendar. Otherwise it is ISO for ISO's notation, and else MMWR.
---@param parsed influa.Stamp[]
---@return influa.Calendar
local function infer_calendar(parsed)
  local usual = parsed[1].iso and "iso" or "mmwr"
  local other = parsed[1].iso and "mmwr" or "iso"
  if not fits_calendar(parsed, usual) and fits_calendar(parsed, other) then return other end
  return usual
end

--- 2024-01 and 202401 could be months, unless their number passes 12.
---@param stamp influa.Stamp
---@return boolean
local function could_be_month(stamp)
  if stamp.bare then return stamp.number <= 12 end
  return stamp.kind == "month"
end

--- The day of each time, all of which must be numbered weeks, or all dates.
---@param sheet influa.Sheet
---@param written influa.TimeTexts
---@param parsed influa.Stamp[]
---@param settings influa.ReadSettings
---@return integer[] days
---@return influa.Calendar? calendar of numbered weeks
local function days_of(sheet, written, parsed, settings)
  local are_weeks = parsed[1].kind == "week"
  local calendar ---@type influa.Calendar?
  local order ---@type "dmy"|"mdy"
  if are_weeks then
    calendar = settings.calendar or infer_calendar(parsed)
  else
    order = settings.date_order or date_order.infer(parsed)
  end
  local function cite(position) return times.cite(sheet, written, position) end
  local days = {}
  for i, stamp in ipairs(parsed) do
    local is_week = stamp.kind == "week"
    if is_week ~= are_weeks then fail("%s is not written like the times before it", cite(i)) end
    if is_week then
      days[i] = errors.within(cite(i), weeks.last_day, stamp.year, stamp.number, calendar)
    else
      days[i] = date_order.day(stamp, order)
    end
    if not days[i] then fail("%s is not a real date", cite(i)) end
    if stamp.year < stamps.FIRST_YEAR or stamp.year > stamps.LAST_YEAR then
      fail("%s is not a believable date", cite(i))
    end
  end
  return days, calendar
end

--- Reads the times, and drops the sheet's rows that are not data.
---@param sheet influa.Sheet
---@param columns integer[]
---@param settings influa.ReadSettings
---@return influa.Times
function times.read(sheet, columns, settings)
  local written = written_times(sheet, columns)
  if list.contains(written.stamps, false) then
    drop_untimed_rows(sheet, columns, written)
    if #sheet.rows == 0 then fail("the file has no rows of data") end
    written = written_times(sheet, columns)
  end
  local parsed = written.stamps --[[@as influa.Stamp[] ]]
  local heading_says_weeks = sheet:key(columns[1]):find("week")
  if not heading_says_weeks and list.all(parsed, could_be_month) then
    fail("the data are monthly, but Influa needs weeks or days")
  end
  local days, calendar = days_of(sheet, written, parsed, settings)
  return { codes = written.codes, texts = written.texts, rows = written.rows, days = days, calendar = calendar }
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
    texts = list.map(days, weeks.date),
    rows = sheet.rows:integers(),
    days = days,
  }
end

return times
