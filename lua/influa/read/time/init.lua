--- Dates a sheet's rows, and drops those that are not data.
local Calendar = require "influa.time.calendar"
local TimeAxis = require "influa.read.time.axis"
local ambiguity = require "influa.read.ambiguity"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local own_dates = require "influa.read.time.own_dates"
local spacing = require "influa.read.time.spacing"
local time_columns = require "influa.read.time.columns"
local times = require "influa.read.time.days"
local weeks = require "influa.time.weeks"
local words = require "influa.read.words"

--- When a sheet's rows are.
---@class influa.Dating
---@field found influa.TimeColumns
---@field columns integer[] those that date the rows; none if the rows were counted
---@field days influa.Tensor of each row
---@field axis influa.TimeAxis the time steps of the panel
---@field times integer how many distinct times the rows have
---@field daily boolean whether the rows are days, to be aggregated into those steps

--- The columns to date the rows by, and the calendar if the file's own dates show it.
---@param sheet influa.Sheet
---@param found influa.TimeColumns
---@param settings influa.ReadSettings
---@return integer[]
---@return influa.WeekSystem?
local function choose(sheet, found, settings)
  if settings.time then return sheet:columns_named(settings.time), nil end
  local columns = time_columns.choose(sheet, found)
  local others = list.filter(time_columns.candidates(sheet, found), function(column) return column ~= columns[1] end)
  if #others == 0 or settings.calendar then return columns, nil end
  local trial = sheet:copy()
  local ok, read = errors.try(log.quietly, times.read, trial, columns, settings)
  if not ok or not read.calendar then return columns, nil end
  local verdict = own_dates(trial, columns, others, settings)
  if not verdict.column then return columns, verdict.calendar end
  local template = "the week numbers follow no calendar that fits column '%s', so its dates were used"
  log.warn(template, sheet.header[verdict.column])
  return { verdict.column }, nil
end

--- Which day of its week a date is, where that is known. `convert` marks Sundays that end weeks.
---@param sheet influa.Sheet
---@param columns integer[]
---@return "start"|"end"|nil
local function stated_end_of_week(sheet, columns)
  if #columns ~= 1 then return nil end
  if sheet.is_dated_by_end then return "end" end
  return names.dated_by(sheet.header[columns[1]])
end

---@param sheet influa.Sheet
---@param columns integer[]
---@param read influa.Times
---@param settings influa.ReadSettings
---@return table dating without `found`
local function dating_of(sheet, columns, read, settings)
  local spaced = spacing(sheet, read, settings)
  local system = read.calendar or settings.calendar
  local dated_by = (spaced.daily or read.calendar) and "end" or stated_end_of_week(sheet, columns)
  if not system and dated_by == "end" and weeks.weekday(spaced.first) == "Sunday" then system = "iso" end
  local axis = TimeAxis.new(Calendar.new { system = system, dated_by = dated_by }, spaced.first, spaced.last)
  return { columns = columns, days = spaced.days, axis = axis, times = spaced.times, daily = spaced.daily }
end

--- Whether the weeks are headed in a language whose speakers mostly number them by ISO.
---@param sheet influa.Sheet
---@param columns integer[]
---@return boolean
local function has_european_heading(sheet, columns) return names.has(sheet:listing(columns), words.OF_LIKELY_ISO) ~= nil end

---@param sheet influa.Sheet
---@param columns integer[]
---@param shown? influa.WeekSystem by the file's own dates
---@param settings influa.ReadSettings
---@return table dating without `found`
local function date_by(sheet, columns, shown, settings)
  local read = times.read(sheet, columns, list.merge(settings, { calendar = shown }))
  local reason = shown and "the file's own dates show" or read.calendar_reason
  if not settings.calendar and (read.calendar == "iso" or read.calendar_reason) then
    local template = "the weeks were read as %s weeks%s; --calendar says otherwise"
    log.warn(template, assert(read.calendar):upper(), reason and ", as " .. reason or "")
  elseif not settings.calendar and not reason and read.calendar and has_european_heading(sheet, columns) then
    log.warn("nothing shows the calendar, so the weeks were read as MMWR weeks; for Europe's, give --calendar iso")
  end
  return dating_of(sheet, columns, read, settings)
end

---@param sheet influa.Sheet
---@param settings influa.ReadSettings
---@return influa.Dating
local function date_rows(sheet, settings)
  if settings.start then
    local counted = times.counted(sheet, weeks.parse(settings.start, settings.calendar))
    return list.merge(dating_of(sheet, {}, counted, settings), { found = { stamped = {}, all = {} } })
  end
  local found = time_columns.find(sheet)
  local columns, shown = choose(sheet, found, settings)
  if #columns > 3 then errors.fail("--time takes one column, YEAR,WEEK or YEAR,MONTH,DAY") end
  local ok, dating = errors.try(date_by, sheet, columns, shown, settings)
  if ok then return list.merge(dating, { found = found }) end
  local other_ways = time_columns.other_ways(sheet, found, columns)
  local is_monthly = dating.code == "monthly_data"
  if settings.time or #other_ways == 0 or dating.kind ~= "input" or ambiguity.of(dating) or is_monthly then
    error(dating)
  end
  return ambiguity.raise {
    code = "bad_date",
    finding = dating.message,
    advice = "other columns can date the rows, with --time",
    candidates = other_ways,
    is_likely_mistake = true,
  }
end

return date_rows
