--- Finds the column, or the year and week columns, that date a sheet's rows, and reads a day for each row.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local stamps = require "influa.read.stamps"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local fail = errors.fail
local times = {}

local EXCEL_DAY_ZERO = -25569

--- The distinct times of a sheet.
---@class influa.Times
---@field codes influa.Tensor each row's position in the lists below
---@field texts string[]
---@field rows integer[] the first with each text
---@field days integer[]
---@field calendar? influa.Calendar when the file has numbered weeks

--- Under a heading like "date", a number such as 45297 is a date that lost its format in a spreadsheet.
---@param heading string
---@return fun(cell: string): influa.Stamp?
local function parser_under(heading)
  local serial = names.key(heading):find("date") or names.key(heading):find("^weekend")
  return function(cell)
    local number = serial and stamps.whole(cell, 20000, 70000)
    if not number then return stamps.parse(cell) end
    local year, month, day = weeks.civil(EXCEL_DAY_ZERO + number)
    return { kind = "date", year = year, a = month, b = day }
  end
end

---@param sheet influa.Sheet
---@param column integer
---@return boolean
local function holds_times(sheet, column)
  local _, texts = sheet.cells:factor(column, sheet.rows:slice(1, 1, math.min(#sheet.rows, 20)))
  local filled = list.filter(texts, function(cell) return cell ~= "" end)
  local found = list.filter(filled, parser_under(sheet.header[column]))
  local plain_numbers = found[1] and tonumber(found[1]) and not names.TIME[names.key(sheet.header[column])]
  return #found > 0 and 2 * #found >= #filled and (not plain_numbers or #found == #filled and column == 1)
end

--- Every column that tells a time, and so is neither a place nor a value.
---@param sheet influa.Sheet
---@return integer[]
function times.columns(sheet)
  return list.filter(list.range(1, #sheet.header), function(c) return holds_times(sheet, c) end)
end

--- One column, or a year and a week.
---@param sheet influa.Sheet
---@param candidates integer[]
---@param named? string "date" or "year,week"
---@return integer[]
function times.choose(sheet, candidates, named)
  local year, week = (named or ""):match("^([^,]+),([^,]+)$")
  if year and not list.positions(sheet.header)[named] then return { sheet:column(year), sheet:column(week) } end
  if named then return { sheet:column(named) } end
  candidates = list.filter(candidates, function(c) return not names.RELEASE[names.key(sheet.header[c])] end)
  local best = sheet:best_named(names.TIME, candidates) or #candidates == 1 and candidates[1]
  year, week = sheet:best_named(names.YEAR), sheet:best_named(names.WEEK)
  local numbered = year and week and not list.positions(candidates)[week] and { year, week }
  if best and (not numbered or names.TIME[names.key(sheet.header[best])]) then return { best } end
  if numbered then return numbered end
  if #candidates > 1 then fail("several columns hold times (%s); choose one with --time", sheet:listing(candidates)) end
  return fail("found no dates or weeks among the columns (%s); name the column with --time, or give the first "
    .. "row's week with --start", sheet:listing(list.range(1, #sheet.header)))
end

---@param sheet influa.Sheet
---@param columns integer[]
---@return influa.Times found without days
---@return (influa.Stamp|false)[]
local function distinct_stamps(sheet, columns)
  local codes, texts, rows = sheet:factor(columns[1])
  if #columns == 1 then
    local parse = parser_under(sheet.header[columns[1]])
    return { codes = codes, texts = texts, rows = rows }, list.map(texts, function(cell)
      return parse(cell) or false
    end)
  end
  local week_codes, week_texts = sheet:factor(columns[2])
  local found, parsed, seen = { texts = {}, rows = {} }, {}, {}
  found.codes = tensor.new(list.map(((codes - 1) * #week_texts + week_codes - 1):integers(), function(pair, i)
    if not seen[pair] then
      local year_text, week_text = texts[pair // #week_texts + 1], week_texts[pair % #week_texts + 1]
      local year, week = stamps.whole(year_text, 0, 9999), stamps.whole(week_text:gsub("^%a+ ?", ""), 0, 99)
      seen[pair] = #parsed + 1
      parsed[#parsed + 1] = year and week and { kind = "week", year = year, a = week } or false
      found.texts[#parsed], found.rows[#parsed] = (year_text .. " " .. week_text):gsub("^ ", ""), sheet.rows[i]
    end
    return seen[pair]
  end))
  return found, parsed
end

--- Drops a footer, comments and repeated headers. Any other row without a time is an error.
---@param sheet influa.Sheet
---@param columns integer[]
---@param found influa.Times
---@param parsed (influa.Stamp|false)[]
local function drop_untimed_rows(sheet, columns, found, parsed)
  local timed = tensor.new(list.map(parsed, function(stamp) return stamp and 1 or 0 end)):take(1, found.codes)
  local last_timed, footer_line = (timed * sheet.rows):max():item(), nil
  for _, i in ipairs(timed:eq(0):nonzero():integers()) do
    local cells, line = sheet.cells:row(sheet.rows[i])
    local written, filled = found.texts[found.codes[i]], list.filter(cells, function(cell) return cell ~= "" end)
    local remark = filled[1]:find("^#")
      or cells[columns[1]] == sheet.cells:row(math.max(1, sheet.header_row))[columns[1]]
    local footer = last_timed > 0 and sheet.rows[i] > last_timed and not filled[1]:find("^%d+[-/.%s]*%d*[-/.%w]*$")
      and (#filled < #sheet.header - 1 or written ~= "" and not written:find("^%d")
        or #list.filter(filled, function(cell)
        return cell:lower():find("total") or cell:lower():find("^sum")
      end) > 0)
    if footer and #filled > 1 then footer_line = footer_line or line end
    if not remark and not footer then
      fail("line %d: '%s' in column '%s' is not a date or a week", line, text.printable(written):sub(1, 60),
        sheet:listing(columns))
    end
  end
  if footer_line then log.warn("line %d and those after it have no date, and were taken for a footer", footer_line) end
  sheet:keep(timed)
end

---@param days (integer|false)[]
---@return number share of the steps between distinct days that are one day, or else one week; -1 if one is no date
local function regularity(days)
  if #list.filter(days, function(day) return day end) < #days then return -1 end
  local sorted, counts = list.keys(list.positions(days)), { [1] = 0, [7] = 0 }
  for i = 2, #sorted do counts[sorted[i] - sorted[i - 1]] = (counts[sorted[i] - sorted[i - 1]] or 0) + 1 end
  return math.max(counts[1], counts[7]) / math.max(1, #sorted - 1)
end

--- Day or month first is settled by which reading gives real dates, then by which spaces them evenly.
---@param parsed influa.Stamp[]
---@param order? "dmy"|"mdy"
---@return (integer|false)[]
local function days_of_dates(parsed, order)
  local function read(day_first)
    return list.map(parsed, function(s)
      if s.kind == "either" and day_first then return weeks.day(s.year, s.b, s.a) or false end
      return s.b and weeks.day(s.year, s.a, s.b) or false
    end)
  end
  if not list.filter(parsed, function(s) return s.kind == "either" end)[1] then return read(false) end
  local day_first, month_first = read(true), read(false)
  if order then return order == "dmy" and day_first or month_first end
  local function real(days) return #list.filter(days, function(day) return day end) end
  local lead = real(day_first) - real(month_first)
  if lead == 0 then lead = regularity(day_first) - regularity(month_first) end
  for i = 1, lead == 0 and real(day_first) == #parsed and #parsed or 0 do
    if day_first[i] ~= month_first[i] then
      fail("the dates could be day first (%s) or month first (%s); say which with --date-order dmy or mdy",
        weeks.date(day_first[i]), weeks.date(month_first[i]))
    end
  end
  return lead > 0 and day_first or month_first
end

--- Weeks numbered 53 can show the calendar. Otherwise it is ISO for ISO's notation, and else MMWR.
---@param parsed influa.Stamp[]
---@return influa.Calendar
local function infer_calendar(parsed)
  local usual, other = "mmwr", "iso"
  if parsed[1].iso then usual, other = other, usual end
  local fits = { mmwr = true, iso = true }
  for _, stamp in ipairs(parsed) do
    for calendar in pairs(fits) do
      fits[calendar] = fits[calendar] and stamp.a <= weeks.in_year(stamp.year, calendar)
    end
  end
  return not fits[usual] and fits[other] and other or usual
end

--- 2024-01 and 202401 are months when no number passes 12, unless the heading says that they are weeks.
---@param parsed influa.Stamp[]
---@param heading string
---@return boolean
local function are_months(parsed, heading)
  local weekly = list.filter(parsed, function(s) return s.kind ~= "month" and (not s.bare or s.a > 12) end)
  return #weekly == 0 and not names.key(heading):find("week")
end

--- Reads the times, and drops the sheet's rows that are not data.
---@param sheet influa.Sheet
---@param columns integer[]
---@param settings { calendar: influa.Calendar?, date_order: string? }
---@return influa.Times
function times.read(sheet, columns, settings)
  local found, parsed = distinct_stamps(sheet, columns)
  if list.positions(parsed)[false] then
    drop_untimed_rows(sheet, columns, found, parsed)
    if #sheet.rows == 0 then fail("the file has no rows of data") end
    found, parsed = distinct_stamps(sheet, columns)
  end
  if are_months(parsed, sheet.header[columns[1]]) then fail("the data are monthly, but Influa needs weeks or days") end
  local numbered = parsed[1].kind == "week"
  found.calendar = numbered and (settings.calendar or infer_calendar(parsed)) or nil
  found.days = numbered and {} or days_of_dates(parsed, settings.date_order)
  local function place(i) return ("line %d: '%s'"):format(sheet:line(found.rows[i]), text.printable(found.texts[i])) end
  for i, stamp in ipairs(parsed) do
    if numbered ~= (stamp.kind == "week") then fail("%s is not written like the times before it", place(i)) end
    if numbered then found.days[i] = errors.within(place(i), weeks.last_day, stamp.year, stamp.a, found.calendar) end
    if not found.days[i] then fail("%s is not a real date", place(i)) end
    if stamp.year < 1800 or stamp.year > 2200 then fail("%s is not a believable date", place(i)) end
  end
  return found
end

return times
