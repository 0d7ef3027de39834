--- Checks a file's week numbers against its own dates. The dates show which week system the numbers follow; if the
--- numbers follow neither, the dates replace them.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local parse_time_cells = require "influa.read.time.cells"
local tensor = require "influa.tensor"
local times = require "influa.read.time.days"
local weeks = require "influa.time.weeks"

local cross_check = {}

local LEAST_MATCHING_SHARE = 1 / 3 -- of a column's dates must lie in their rows' weeks, for it to date those weeks

--- Each row's day in a column of dates; nil if it has anything else.
---@param sheet influa.Sheet
---@param column integer
---@param settings influa.ReadSettings
---@return influa.Tensor?
function cross_check.dates_in(sheet, column, settings)
  local copy = sheet:copy()
  local ok, found = errors.try(log.quietly, times.read, copy, { column }, settings)
  if not ok or found.unit or #copy.rows ~= #sheet.rows then return nil end
  return tensor.new(found.days):take(1, found.codes)
end

--- The end of each row's week in a calendar; NaN where that has no such week.
---@param written influa.TimeCells
---@param calendar influa.WeekSystem
---@return influa.Tensor
local function week_ends(written, calendar)
  local days = list.map(written.timestamps, function(timestamp)
    if not timestamp then return tensor.NAN end
    if timestamp.number < 1 or timestamp.number > weeks.in_year(timestamp.year, calendar) then return tensor.NAN end
    return weeks.last_day(timestamp.year, timestamp.number, calendar)
  end)
  return tensor.new(days):take(1, written.codes)
end

---@param flags influa.Tensor
---@return number
local function share(flags) return flags:to("float64"):mean():item() end

--- What a column of dates says of the weeks beside it.
---@class influa.DateEvidence
---@field column integer
---@field days influa.Tensor
---@field is_on_boundary table<influa.WeekSystem, boolean> whether all dates start their weeks, or all end them
---@field matches_weeks boolean

---@param sheet influa.Sheet
---@param column integer
---@param days influa.Tensor
---@param ends table<influa.WeekSystem, influa.Tensor>
---@return influa.DateEvidence
local function compare(sheet, column, days, ends)
  local found = { column = column, days = days, is_on_boundary = {}, matches_weeks = false }
  local dated_by = names.dated_by(sheet.header[column])
  for calendar, last_days in pairs(ends) do
    local days_left = last_days - days
    local are_last = dated_by ~= "start" and share(days_left:eq(0)) == 1
    local are_first = dated_by ~= "end" and share(days_left:eq(6)) == 1
    found.is_on_boundary[calendar] = are_last or are_first
    local inside, near = share(days_left:ge(0) * days_left:le(6)), share((days_left - 3):abs():le(10))
    found.matches_weeks = found.matches_weeks
      or inside >= LEAST_MATCHING_SHARE
      or (dated_by ~= nil and near >= LEAST_MATCHING_SHARE)
  end
  return found
end

--- What to date the rows by, when numbered weeks were chosen: a calendar for them, or else a column of dates.
--- It gives neither if no column dates those weeks, or if the dates fit both calendars.
---@param sheet influa.Sheet without rows that have no week
---@param columns integer[] of the weeks
---@param others integer[] columns that may hold dates
---@param settings influa.ReadSettings
---@return { calendar: influa.WeekSystem?, column: integer? }
function cross_check.weeks(sheet, columns, others, settings)
  local written = parse_time_cells(sheet, columns, settings)
  local ends = { mmwr = week_ends(written, "mmwr"), iso = week_ends(written, "iso") }
  local matching = {} ---@type influa.DateEvidence[]
  for _, column in ipairs(others) do
    local days = cross_check.dates_in(sheet, column, settings)
    local found = days and compare(sheet, column, days, ends)
    if found and found.matches_weeks then table.insert(matching, found) end
  end
  local fitting = list.filter({ "mmwr", "iso" }, function(calendar)
    return list.all(matching, function(found) return found.is_on_boundary[calendar] end)
  end)
  if #fitting == 2 then return {} end
  if #fitting == 1 then return { calendar = fitting[1] } end
  table.sort(matching, function(a, b) return a.days:sum():item() > b.days:sum():item() end)
  return { column = matching[1].column } -- of a first and a last day, the last
end

--- Whether the week numbers beside a column of dates are ISO's, and not also MMWR's.
---@param sheet influa.Sheet
---@param found influa.TimeColumns
---@param days influa.Tensor of each row
---@param settings influa.ReadSettings
---@return boolean
function cross_check.are_numbered_by_iso(sheet, found, days, settings)
  local ways = list.concat({ found.pair }, list.map(found.timestamped, function(column) return { column } end))
  return list.find(ways, function(columns)
    local ok, written = errors.try(parse_time_cells, sheet, columns, settings)
    if not ok or not list.all(written.timestamps, function(each) return each and each.kind == "week" end) then
      return false
    end
    local function fits(system) return share((week_ends(written, system) - days - 3):abs():le(3)) == 1 end
    return fits "iso" and not fits "mmwr"
  end) ~= nil
end

return cross_check
