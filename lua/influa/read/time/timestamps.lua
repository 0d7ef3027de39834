--- Parses one cell as a date, a week or a month. The result is not yet checked against a calendar.
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local names = require "influa.read.names"
local weeks = require "influa.time.weeks"
local words = require "influa.read.words"

local timestamps = { FIRST_YEAR = 1800, LAST_YEAR = 2200 } -- of a plausible date

--- The day that a spreadsheet's serial numbers count from.
timestamps.EXCEL_DAY_ZERO = -25569

---@alias influa.TimestampKind
---| "date"
---| "either" a date whose day and month could be swapped; its fields read it as month first
---| "week"
---| "month"

---@class influa.Timestamp
---@field kind influa.TimestampKind
---@field year integer
---@field number integer of the month or the week
---@field day? integer of the month
---@field iso? boolean written in ISO 8601's week notation
---@field bare? boolean a week with no "w", which might be a month

--- A format of times, in lower case.
---@class influa.TimestampFormat
---@field pattern string
---@field parts string[] what its captures are: year, month, month_name, week or day
---@field kind influa.TimestampKind
---@field iso? boolean
---@field bare? boolean

local integer = dates.integer

local LONGEST_CELL = 60
local SECONDS_IN_HOUR = 3600
local FIRST_SERIAL, LAST_SERIAL = 20000, 70000 -- 1954 to 2091
---@type table<string, integer?>
local MONTHS = {}
for month, listed in ipairs(words.MONTHS) do
  for name in listed:gmatch("%S+") do
    MONTHS[name] = month
  end
end
local CHINESE = {
  ["년"] = "-",
  ["월"] = "-",
  ["일"] = "",
  ["年"] = "-",
  ["月"] = "-",
  ["日"] = "",
  ["第"] = "w",
  ["周"] = "w",
  ["週"] = "w",
}
local AROUND_CHINESE_WEEK = { ["第"] = "", ["周"] = "", ["週"] = "", ["주"] = "" }
local WEEKDAYS = names.ranked(words.WEEKDAY_IN_CELL)
local WEEK_WORDS = {}
for word in words.WEEK_IN_CELL:gmatch("%S+") do
  WEEK_WORDS[word] = "w"
end
local MONTH_HEADINGS = words.MONTH
  .. " months yearmonth monthyear yyyymm ym anomes maand manad miesiac mesic 年月 월"
local DAYS_AFTER_SUNDAY = { mon = 1, tue = 2, wed = 3, thu = 4, fri = 5, sat = 6 }
local PREFIXES = { "^week %f[%a]", "^ending:? ", "^beginning:? ", "^commencing:? ", "^of ", "^w/[ec] " }

---@type influa.TimestampFormat[]
local FORMATS = {
  -- 2024/1/6
  { kind = "date", parts = { "year", "month", "day" }, pattern = "^(%d%d%d%d)[-/.](%d%d?)[-/.](%d%d?)$" },
  -- 1/6/24, 06.01.2024
  { kind = "either", parts = { "month", "day", "year" }, pattern = "^(%d%d?)[-/.] ?(%d%d?)[-/.] ?(%d%d+)$" },
  -- 20240106
  { kind = "date", parts = { "year", "month", "day" }, pattern = "^([12][089]%d%d)([01]%d)([0-3]%d)$" },
  -- 6-jan-24, 6th january 2024
  {
    kind = "date",
    parts = { "day", "month_name", "year" },
    pattern = "^(%d%d?)%a?%a?%.?[- /]?(%a%a%a+)%.?,?[- /]?(%d%d+)$",
  },
  -- jan 6, 2024
  { kind = "date", parts = { "month_name", "day", "year" }, pattern = "^(%a+)%.?[- ](%d%d?)%a?%a?,?[- ](%d%d+)$" },
  -- 2024-jan-06
  { kind = "date", parts = { "year", "month_name", "day" }, pattern = "^(%d%d%d%d)[- ](%a+)[- ](%d%d?)$" },
  -- 2024-w01
  { kind = "week", iso = true, parts = { "year", "week" }, pattern = "^(%d%d%d%d)%-k?w(%d%d)$" },
  -- 2024v01, 2024 uge 1, as in the Nordic countries
  { kind = "week", iso = true, parts = { "year", "week" }, pattern = "^(%d%d%d%d)[- ]?[uv]%a*%.? ?(%d%d?)$" },
  -- 2024-s01, as in France
  { kind = "week", iso = true, parts = { "year", "week" }, pattern = "^(%d%d%d%d)%-?s(%d%d)$" },
  -- 2024 kw 1
  { kind = "week", iso = true, parts = { "year", "week" }, pattern = "^(%d%d%d%d)[-_ /]?kw[- ]?(%d%d?)$" },
  -- kw 1/2024
  { kind = "week", iso = true, parts = { "week", "year" }, pattern = "^kw ?(%d%d?)[-_ /,]+(%d%d%d%d)$" },
  -- 2024w1, 2024 week 1
  { kind = "week", parts = { "year", "week" }, pattern = "^(%d%d%d%d),?[-_ /]?e?we?e?k?%.?[- ]?(%d%d?)$" },
  -- week 1, 2024
  { kind = "week", parts = { "week", "year" }, pattern = "^e?we?e?k?%.? ?(%d%d?)[-_ /,]+(%d%d%d%d)$" },
  -- 202401, 2024-01
  { kind = "week", bare = true, parts = { "year", "week" }, pattern = "^([12][089]%d%d)[-/_]?([0-5]%d)$" },
  -- 2024-1
  { kind = "week", bare = true, parts = { "year", "week" }, pattern = "^([12][089]%d%d)[-/_](%d)$" },
  -- 01/2024
  { kind = "week", bare = true, parts = { "week", "year" }, pattern = "^([0-5]?%d)[-/]([12][089]%d%d)$" },
  -- 2024sunw1, as DHIS2 writes MMWR weeks
  { kind = "week", parts = { "year", "week" }, pattern = "^(%d%d%d%d)sunw(%d%d?)$" },
  -- jan 2024, jan-24, janv.-24, jan '24
  { kind = "month", parts = { "month_name", "year" }, pattern = "^(%a+)%.?,?[- /]'?(%d%d+)$" },
  -- jan2024
  { kind = "month", parts = { "month_name", "year" }, pattern = "^(%a+)[._]?([12][089]%d%d)$" },
  -- 2024 jan
  { kind = "month", parts = { "year", "month_name" }, pattern = "^(%d%d%d%d),?[-_ /]?(%a%a%a+)%.?$" },
  -- 2024m01
  { kind = "month", parts = { "year", "month" }, pattern = "^(%d%d%d%d)[-_ ]?m(%d%d?)$" },
}

--- Times that could be numbers, and so are read only under a heading that says date or month.
---@type influa.TimestampFormat[]
local DATE_HEADED_FORMATS = {
  -- 2024.01
  { kind = "week", bare = true, parts = { "year", "week" }, pattern = "^([12][089]%d%d)[. ]([01]%d)$" },
  -- 01.2024
  { kind = "week", bare = true, parts = { "week", "year" }, pattern = "^([01]?%d)[. ]([12][089]%d%d)$" },
}

--- Months that could also be days without their year, and so are read only under a heading that says month.
---@type influa.TimestampFormat[]
local MONTH_HEADED_FORMATS = list.concat(DATE_HEADED_FORMATS, {
  -- 01/24
  { kind = "month", parts = { "month", "year" }, pattern = "^(%d%d?)/(%d%d)$" },
  -- 24-Jan, which a spreadsheet makes of Jan-24. Up to 12, the number may be the month's own.
  { kind = "month", parts = { "year", "month_name" }, pattern = "^(1[3-9])%-(%a+)$" },
  { kind = "month", parts = { "year", "month_name" }, pattern = "^(2%d)%-(%a+)$" },
})

--- A year of two digits lies from 1969 to 2068, as in POSIX.
---@param digits string
---@return integer?
local function full_year(digits)
  if #digits == 4 then return integer(digits) end
  if #digits ~= 2 then return nil end
  local year = integer(digits)
  return year < 69 and 2000 + year or 1900 + year
end

--- The number of a month, by its name or that name's start.
---@param name string
---@return integer?
function timestamps.month_named(name)
  local key = names.key(name)
  return MONTHS[key] or MONTHS[key:sub(1, 3)]
end

--- The number of a month that a cell names in full or in short, or writes as 1月 or M01.
---@param cell string
---@return integer?
function timestamps.month(cell)
  local key = names.key(names.without_footnote(cell))
  local digits = key:match("^(%d%d?)月$")
    or key:match("^(%d%d?)月份$")
    or key:match("^(%d%d?)월$")
    or key:match("^m(%d%d)$")
  if digits then return timestamps.whole(digits, 1, 12) end
  local name = key:match("^%d?%d?(%a+)$")
  return MONTHS[name]
end

--- Whether a heading says that its column holds months.
---@param heading string
---@return boolean
function timestamps.is_month_heading(heading)
  return names.has(heading, MONTH_HEADINGS) ~= nil and not names.measure(heading)
end

---@param cell string
---@param format influa.TimestampFormat
---@return influa.Timestamp?
local function parse_as(cell, format)
  local first, second, third = cell:match(format.pattern)
  if not first then return nil end
  local captures, written = { first, second, third }, {}
  for i, part in ipairs(format.parts) do
    written[part] = captures[i]
  end
  local year = full_year(written.year)
  local number ---@type integer?
  if written.month_name then
    number = timestamps.month_named(written.month_name)
  else
    number = integer(written.month or written.week)
  end
  if not year or not number then return nil end
  local day = written.day and integer(written.day)
  return { kind = format.kind, year = year, number = number, day = day, iso = format.iso, bare = format.bare }
end

--- The cell with full-width digits and signs, as East Asian keyboards type them, made plain.
---@param cell string
---@return string
function timestamps.plain_digits(cell)
  local plain = cell:gsub("\xEF\xBC([\x85-\x99])", function(last) return string.char(last:byte() - 0x60) end)
  return plain
end

--- The cell in lower case, without the parts that do not identify the day.
---@param cell string
---@return string
local function normalised(cell)
  local bare = names.plain(names.without_footnote(cell))
  for _, prefix in ipairs(PREFIXES) do
    bare = bare:gsub(prefix, "")
  end
  local first_word, rest = bare:match("^(%a+)%.?,? (.*)$")
  if rest and WEEKDAYS[first_word] then bare = rest end
  bare = bare:gsub("년 ", "년")
  bare = bare:gsub("월 ", "월")
  bare = bare:gsub("[\xE4-\xEC]..", CHINESE)
  bare = bare:gsub("^(%d%d%d%d)%-w?(%d%d?)w$", "%1w%2") -- what is left of a Chinese week
  bare = bare:gsub("^(%d+)%-(%d+)%-$", "%1m%2") -- and of a Chinese month
  bare = bare:gsub("%a+", WEEK_WORDS)
  bare = bare:gsub(" de ", " ")
  bare = bare:gsub("^x(%d)", "%1") -- R puts an X before a heading that starts with a digit
  bare = bare:gsub("^'", "") -- a spreadsheet's mark of text
  bare = bare:gsub("(%a%d%d%d%d):%d%d:%d%d.*$", "%1") -- the time of day, as SAS writes it
  bare = bare:gsub("[t ]%d%d?:%d%d.*$", "") -- the time of day
  bare = bare:gsub("^(%d+%-%d+%-%d+) ?[/_~] ?(%d+%-%d+%-%d+)$", "%1 - %2") -- an interval, as in ISO 8601
  bare = bare:gsub(" – ", " - ")
  bare = bare:gsub(" to ", " - ")
  bare = bare:gsub("^%a+, ", "") -- a weekday in any language
  return bare
end

---@param day integer
---@return influa.Timestamp
local function of_day(day)
  local year, month, day_of_month = dates.civil(day)
  return { kind = "date", year = year, number = month, day = day_of_month }
end

---@param bare string
---@param formats? influa.TimestampFormat[]
---@return influa.Timestamp?
local function parse_any_format(bare, formats)
  for _, format in ipairs(formats or FORMATS) do
    local timestamp = parse_as(bare, format)
    if timestamp then return timestamp end
  end
  return nil
end

--- The start of a range. In a week such as "nov 8 - nov 14, 2020" only the end has the year.
---@param first string
---@param last string
---@return influa.Timestamp?
local function start_of_range(first, last)
  local start, finish = parse_any_format(first), parse_any_format(last)
  if start and start.kind ~= "month" then return start end
  if not finish or finish.kind ~= "date" or not finish.day then return start end
  local last_day = dates.day(finish.year, finish.number, finish.day)
  local week_start = last_day and of_day(last_day - 6)
  if week_start and week_start.day == tonumber(first:match("%d+")) then return week_start end
  return nil
end

--- A day in ISO 8601's week notation, such as 2024-w01-7.
---@param bare string
---@return influa.Timestamp?
local function of_week_date(bare)
  local year, week, weekday = bare:match("^([12]%d%d%d)%-w(%d%d)%-([1-7])$")
  if not year or not week or not weekday then return nil end
  if integer(week) < 1 or integer(week) > weeks.in_year(integer(year), "iso") then return nil end
  local sunday = weeks.last_day(integer(year), integer(week), "iso")
  return of_day(sunday - 7 + integer(weekday))
end

--- The first day of a week such as 2024wedw1, which DHIS2 starts on that weekday. Week 1 holds 4 January.
---@param bare string
---@return influa.Timestamp?
local function of_week_from_weekday(bare)
  local year, weekday, week = bare:match("^([12]%d%d%d)(%a%a%a)w([0-5]?%d)$")
  if not DAYS_AFTER_SUNDAY[weekday] or integer(week) < 1 or integer(week) > 53 then return nil end
  local january_4 = dates.first_of(integer(year), 1) + 3
  local days_into_week = (january_4 + dates.WEEKDAY_OF_DAY_ZERO - DAYS_AFTER_SUNDAY[weekday]) % 7
  return of_day(january_4 - days_into_week + 7 * (integer(week) - 1))
end

--- Nil when the cell does not look like a time. A time of day, a weekday's name and the end of a range are ignored.
---@param cell string
---@return influa.Timestamp?
function timestamps.parse(cell)
  local year, month, day = cell:match("^(%d%d%d%d)%-(%d%d)%-(%d%d)$") -- by far the commonest
  if year and month and day then
    return { kind = "date", year = integer(year), number = integer(month), day = integer(day) }
  end
  if #cell > LONGEST_CELL or not timestamps.plain_digits(cell):find("%d%d") then return nil end
  local outside, inside = cell:match("^(.-%d) ?%((.*%d)%)$") -- such as "Week 1 (ending 6 Jan 2024)"
  if outside and inside then return timestamps.parse(outside) or timestamps.parse(inside) end
  local bare = normalised(cell)
  local first, last = bare:match("^(.-) %- (.*)$")
  if first and last then return start_of_range(first, last) end
  return parse_any_format(bare) or of_week_date(bare) or of_week_from_weekday(bare)
end

--- A whole number from `low` to `high`, as spreadsheets write it: 7, 07, 7.0 or 7E+00.
---@param cell string
---@param low integer
---@param high integer
---@return integer?
function timestamps.whole(cell, low, high)
  local plain = timestamps.plain_digits(cell)
  local digits = plain:match("^(%d+)[.,]?0*$") or plain:match("^%d%.?%d*[eE]%+?%d+$")
  local number = math.tointeger(tonumber(digits))
  if not number or number < low or number > high then return nil end
  return number
end

--- A cell as a number of up to four digits. Exports that take a year for a quantity write it as 2,024.
---@param cell string
---@return integer?
local function year_number(cell)
  local ungrouped = cell:gsub("^([12])[,. '](%d%d%d)$", "%1%2")
  ungrouped = ungrouped:match("^(.+)年$") or ungrouped:match("^(.+)년$") or ungrouped
  return timestamps.whole(ungrouped, 0, 9999)
end

--- A plausible year. Without a heading to say that it is one, 2,024 is not.
---@param cell string
---@return integer?
function timestamps.year(cell) return timestamps.whole(cell, timestamps.FIRST_YEAR, timestamps.LAST_YEAR) end

--- The day that a spreadsheet means by a number such as 45297.
---@param cell string
---@return integer?
function timestamps.serial_day(cell)
  local serial = timestamps.whole(cell, FIRST_SERIAL, LAST_SERIAL)
  return serial and timestamps.EXCEL_DAY_ZERO + serial
end

--- Like `whole`, but a word may come first, as in "Week 7", and a footnote's mark last.
---@param cell string
---@param low integer
---@param high integer
---@return integer?
function timestamps.week_number(cell, low, high)
  local digits = names.without_footnote(cell):gsub("^%a+[-_. ]*", "")
  digits = digits:gsub("[\xE4-\xEC]..", AROUND_CHINESE_WEEK)
  return timestamps.whole(digits, low, high)
end

--- The week or the month that two cells give.
---@param year_cell string
---@param number_cell string
---@return influa.Timestamp?
function timestamps.of_year_and_number(year_cell, number_cell)
  local year, month = year_number(year_cell), timestamps.month(number_cell)
  local number = month or timestamps.week_number(number_cell, 0, 99)
  if not year or not number then return nil end
  return { kind = month and "month" or "week", year = year, number = number, bare = not month }
end

--- The day whose midnight, in some time zone, is this many seconds or milliseconds after the start of 1970.
---@param cell string
---@return integer?
local function unix_day(cell)
  local digits = cell:match("^(1%d%d%d%d%d%d%d%d%d)000$") or cell:match("^1%d%d%d%d%d%d%d%d%d$")
  if not digits or integer(digits) % SECONDS_IN_HOUR ~= 0 then return nil end
  local hours = integer(digits) // SECONDS_IN_HOUR
  return (hours + 11) // 24
end

--- A parser for a column that is known to hold times.
---@param formats influa.TimestampFormat[] to try besides the usual ones
---@return fun(cell: string): influa.Timestamp?
local function parser_with(formats)
  return function(cell)
    local day = timestamps.serial_day(cell) or unix_day(cell)
    if day then return of_day(day) end
    return timestamps.parse(cell) or parse_any_format(cell, formats)
  end
end

--- Under a heading like "date", a number such as 45297 is a date that lost its format in a spreadsheet.
---@param heading string
---@return fun(cell: string): influa.Timestamp?
function timestamps.parser_for_heading(heading)
  local key = names.key(heading)
  if timestamps.is_month_heading(heading) then return parser_with(MONTH_HEADED_FORMATS) end
  if
    names.DAY[key]
    or key:find("date")
    or key:find("^weekend")
    or names.has(heading, "datum meldedatum fecha data 日期")
  then
    return parser_with(DATE_HEADED_FORMATS)
  end
  return timestamps.parse
end

return timestamps
