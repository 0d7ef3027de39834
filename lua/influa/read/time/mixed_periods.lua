--- Rows for periods of several lengths in one table, such as yearly totals among weeks. Columns with the first and the
--- last day of each row show them.
local ambiguity = require "influa.read.ambiguity"
local cross_check = require "influa.read.time.cross_check"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local text = require "influa.base.text"

--- The fewest and the most days in a row of each unit. Some weeks at the turn of a year are shorter or longer.
local LENGTHS = { day = { 1, 1 }, week = { 1, 13 }, month = { 28, 32 } }

--- The number of days in each row's period, if the table has both its ends.
---@param sheet influa.Sheet
---@param columns integer[] that hold times
---@param settings influa.ReadSettings
---@return influa.Tensor?
local function lengths_of_rows(sheet, columns, settings)
  local function headed(side)
    return list.find(columns, function(column) return names.dated_by(sheet.header[column]) == side end)
  end
  local start_column, end_column = headed "start", headed "end"
  if not start_column or not end_column then return nil end
  local starts = cross_check.dates_in(sheet, start_column, settings)
  local ends = cross_check.dates_in(sheet, end_column, settings)
  return starts and ends and ends - starts + 1
end

--- Keeps the rows of one time step, if the option `step` says which. Without it, such a table is ambiguous.
---@param sheet influa.Sheet
---@param columns integer[] that hold times
---@param settings influa.ReadSettings
local function keep_one_period(sheet, columns, settings)
  local lengths = not settings.count and lengths_of_rows(sheet, columns, settings)
  if not lengths then return end
  local function rows_of(unit) return lengths:ge(LENGTHS[unit][1]) * lengths:le(LENGTHS[unit][2]) end
  local function count(unit) return #rows_of(unit):nonzero() end
  local usual = count "month" > count "week" and "month" or "week"
  if count "day" == count "week" and usual == "week" then usual = "day" end
  local is_mixed = count "week" < #lengths and count "month" < #lengths
  if not is_mixed or 2 * (count "week" + count "month") < #lengths then return end -- as with totals since a fixed date
  local is_kept = rows_of(settings.step and count(settings.step) > 0 and settings.step or usual)
  local others = is_kept:eq(0):nonzero()
  local finding = ("line %d is for a period of another length, %s"):format(
    sheet:line(sheet.rows[others[1]]),
    text.count(math.floor(lengths[others[1]]), "day")
  )
  if not settings.step then
    ambiguity.raise {
      code = "mixed_periods",
      finding = finding,
      advice = "say which rows to keep with --step",
      candidates = { { step = usual } },
    }
  end
  log.warn("rows_dropped", "%s, and was left out (%s in all)", finding, text.count(#others, "such row"))
  sheet:keep(is_kept)
end

return keep_one_period
