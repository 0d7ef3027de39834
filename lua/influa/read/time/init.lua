--- Dates a sheet's rows, and drops those that are not data.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local own_dates = require "influa.read.time.own_dates"
local questions = require "influa.read.questions"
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
---@field first integer the day that dates the first week
---@field count integer of weeks
---@field times integer how many distinct ones the rows have
---@field daily boolean
---@field calendar? influa.WeekSystem
---@field dated_by? "start"|"end"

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
local function dated_by(sheet, columns)
  if #columns ~= 1 then return nil end
  if sheet.ends_weeks then return "end" end
  return names.dated_by(sheet.header[columns[1]])
end

---@param sheet influa.Sheet
---@param columns integer[]
---@param read influa.Times
---@param settings influa.ReadSettings
---@return table dating without `found`
local function dating_of(sheet, columns, read, settings)
  local dating = list.merge(spacing(sheet, read, settings), { columns = columns })
  dating.calendar = read.calendar or settings.calendar
  if dating.daily or read.calendar then
    dating.dated_by = "end"
  else
    dating.dated_by = dated_by(sheet, columns)
  end
  if dating.dated_by == "end" and weeks.weekday(dating.first) == "Sunday" then
    dating.calendar = dating.calendar or "iso"
  end
  return dating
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
  local is_monthly = dating.message == time_columns.MONTHLY
  if settings.time or #other_ways == 0 or dating.kind ~= "input" or questions.of(dating) or is_monthly then
    error(dating)
  end
  local message = dating.message .. "; other columns can date the rows, with --time"
  return questions.raise { message = message, answers = other_ways, plain = dating.message }
end

return date_rows
