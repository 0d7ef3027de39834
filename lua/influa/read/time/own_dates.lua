--- A file's own dates win over its week numbers: they show which calendar those follow, or else replace them.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local tensor = require "influa.tensor"
local times = require "influa.read.time.days"
local weeks = require "influa.time.weeks"
local written_times = require "influa.read.time.written"

local OWN_SHARE = 1 / 3 -- of a column's dates that must lie in their rows' weeks, for them to be those weeks' own

--- Each row's day in a column of dates; nil if it has anything else.
---@param sheet influa.Sheet
---@param column integer
---@param settings influa.ReadSettings
---@return influa.Tensor?
local function dates_in(sheet, column, settings)
  local copy = sheet:copy()
  local ok, found = errors.try(log.quietly, times.read, copy, { column }, settings)
  if not ok or found.calendar or #copy.rows ~= #sheet.rows then return nil end
  return tensor.new(found.days):take(1, found.codes)
end

--- The end of each row's week in a calendar; NaN where that has no such week.
---@param written influa.WrittenTimes
---@param calendar influa.WeekSystem
---@return influa.Tensor
local function week_ends(written, calendar)
  local days = list.map(written.stamps, function(stamp)
    if not stamp then return tensor.NAN end
    if stamp.number < 1 or stamp.number > weeks.in_year(stamp.year, calendar) then return tensor.NAN end
    return weeks.last_day(stamp.year, stamp.number, calendar)
  end)
  return tensor.new(days):take(1, written.codes)
end

---@param flags influa.Tensor
---@return number
local function share(flags) return flags:to("float64"):mean():item() end

--- What a column of dates says of the weeks beside it.
---@class influa.OwnDates
---@field column integer
---@field days influa.Tensor
---@field bounded table<influa.WeekSystem, boolean> whether each is its week's first day, or each its last
---@field is_own boolean

---@param sheet influa.Sheet
---@param column integer
---@param days influa.Tensor
---@param ends table<influa.WeekSystem, influa.Tensor>
---@return influa.OwnDates
local function compare(sheet, column, days, ends)
  local found = { column = column, days = days, bounded = {}, is_own = false }
  local dated_by = names.dated_by(sheet.header[column])
  for calendar, last_days in pairs(ends) do
    local days_left = last_days - days
    local are_last = dated_by ~= "start" and share(days_left:eq(0)) == 1
    local are_first = dated_by ~= "end" and share(days_left:eq(6)) == 1
    found.bounded[calendar] = are_last or are_first
    local inside, near = share(days_left:ge(0) * days_left:le(6)), share((days_left - 3):abs():le(10))
    found.is_own = found.is_own or inside >= OWN_SHARE or (dated_by ~= nil and near >= OWN_SHARE)
  end
  return found
end

--- What to date the rows by, when numbered weeks were chosen: a calendar for them, or else a column of dates.
--- Neither if the file has no dates of their own, or those fit both calendars.
---@param sheet influa.Sheet without rows that have no week
---@param columns integer[] of the weeks
---@param others integer[] columns that may hold dates
---@param settings influa.ReadSettings
---@return { calendar: influa.WeekSystem?, column: integer? }
local function own_dates(sheet, columns, others, settings)
  local written = written_times(sheet, columns, settings)
  local ends = { mmwr = week_ends(written, "mmwr"), iso = week_ends(written, "iso") }
  local own = {} ---@type influa.OwnDates[]
  for _, column in ipairs(others) do
    local days = dates_in(sheet, column, settings)
    local found = days and compare(sheet, column, days, ends)
    if found and found.is_own then table.insert(own, found) end
  end
  local fitting = list.filter({ "mmwr", "iso" }, function(calendar)
    return list.all(own, function(found) return found.bounded[calendar] end)
  end)
  if #fitting == 2 then return {} end
  if #fitting == 1 then return { calendar = fitting[1] } end
  table.sort(own, function(a, b) return a.days:sum():item() > b.days:sum():item() end)
  return { column = own[1].column } -- of a first and a last day, the last
end

return own_dates
