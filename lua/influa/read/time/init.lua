--- Dates a sheet's rows, and drops those that are not data.
local Calendar = require "influa.time.calendar"
local TimeAxis = require "influa.read.time.axis"
local ambiguity = require "influa.read.ambiguity"
local cross_check = require "influa.read.time.cross_check"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local spacing = require "influa.read.time.spacing"
local time_columns = require "influa.read.time.columns"
local times = require "influa.read.time.days"
local weeks = require "influa.time.weeks"
local words = require "influa.read.words"

--- The times of a sheet's rows.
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
  local ok, row_times = errors.try(log.quietly, times.read, trial, columns, settings)
  if not ok or not row_times.calendar then return columns, nil end
  local evidence = cross_check(trial, columns, others, settings)
  if not evidence.column then return columns, evidence.calendar end
  local template = "the week numbers follow no calendar that fits column '%s', so its dates were used"
  log.warn("week_numbers_ignored", template, sheet.header[evidence.column])
  return { evidence.column }, nil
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
---@param row_times influa.Times
---@param settings influa.ReadSettings
---@return table dating without `found`
local function dating_of(sheet, columns, row_times, settings)
  local spaced = spacing(sheet, row_times, settings)
  local system = row_times.calendar or settings.calendar
  local dated_by = (spaced.daily or row_times.calendar) and "end" or stated_end_of_week(sheet, columns)
  if not system and dated_by == "end" and dates.weekday(spaced.first) == "Sunday" then system = "iso" end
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
---@param evident_system? influa.WeekSystem if the file's own dates show it
---@param settings influa.ReadSettings
---@return table dating without `found`
local function date_by(sheet, columns, evident_system, settings)
  local row_times = times.read(sheet, columns, list.merge(settings, { calendar = evident_system }))
  local reason = evident_system and "the file's own dates show" or row_times.system_reason
  if not settings.calendar and (row_times.calendar == "iso" or row_times.system_reason) then
    local template = "the weeks were read as %s weeks%s; --calendar names another calendar"
    log.warn("calendar_guessed", template, assert(row_times.calendar):upper(), reason and ", as " .. reason or "")
  elseif not settings.calendar and not reason and row_times.calendar and has_european_heading(sheet, columns) then
    log.warn(
      "calendar_guessed",
      "nothing shows the calendar, so the weeks were read as MMWR weeks; for European weeks, give --calendar iso"
    )
  end
  return dating_of(sheet, columns, row_times, settings)
end

---@param sheet influa.Sheet
---@param settings influa.ReadSettings
---@return influa.Dating
local function date_rows(sheet, settings)
  if settings.start then
    local counted = times.counted(sheet, weeks.parse(tostring(settings.start), settings.calendar))
    return list.merge(dating_of(sheet, {}, counted, settings), { found = { timestamped = {}, all = {} } })
  end
  local found = time_columns.find(sheet)
  local columns, evident_system = choose(sheet, found, settings)
  if #columns > 3 then errors.fail("bad_option", "--time takes one column, YEAR,WEEK or YEAR,MONTH,DAY") end
  local ok, dating = errors.try(date_by, sheet, columns, evident_system, settings)
  if ok then return list.merge(dating, { found = found }) end
  local alternatives = time_columns.alternatives(sheet, found, columns)
  local is_monthly = dating.code == "monthly_data"
  if settings.time or #alternatives == 0 or dating.kind ~= "input" or ambiguity.of(dating) or is_monthly then
    error(dating)
  end
  return ambiguity.raise {
    code = "bad_date",
    finding = dating.message,
    advice = "other columns can date the rows, with --time",
    candidates = alternatives,
    is_likely_mistake = true,
  }
end

return date_rows
