--- Finds the column, or the year and week columns, that date a sheet's rows.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local names = require "influa.read.names"
local stamps = require "influa.read.stamps"

local time_columns = {}

--- Whether at least half of a column's first cells are times.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
local function holds_times(sheet, column)
  local filled = list.filter(sheet:first_texts(column), function(cell) return cell ~= "" end)
  local timed = list.filter(filled, stamps.parser_under(sheet.header[column]))
  if #timed == 0 or 2 * #timed < #filled then return false end
  local could_be_counts = tonumber(timed[1]) and not names.TIME[sheet:key(column)] -- as 202401 could
  if could_be_counts then return column == 1 and #timed == #filled end
  return true
end

--- Every column that tells a time, and so is neither a place nor a value.
---@param sheet influa.Sheet
---@return integer[]
function time_columns.find(sheet)
  return list.filter(sheet:columns(), function(column) return holds_times(sheet, column) end)
end

---@param sheet influa.Sheet
---@param named string "date" or "year,week"
---@return integer[]
local function as_named(sheet, named)
  local year, week = named:match("^([^,]+),([^,]+)$")
  if year and week and not list.contains(sheet.header, named) then return { sheet:column(year), sheet:column(week) } end
  return { sheet:column(named) }
end

--- One column, or a year and a week.
---@param sheet influa.Sheet
---@param found integer[] the columns that tell a time
---@param named? string "date" or "year,week"
---@return integer[]
function time_columns.choose(sheet, found, named)
  if named then return as_named(sheet, named) end
  local candidates = list.filter(found, function(column) return not names.RELEASE[sheet:key(column)] end)
  local well_named = sheet:best_named(names.TIME, candidates)
  if well_named then return { well_named } end
  local year, week = sheet:best_named(names.YEAR), sheet:best_named(names.WEEK)
  if year and week and not list.contains(candidates, week) then return { year, week } end
  if #candidates > 1 then fail("several columns hold times (%s); choose one with --time", sheet:listing(candidates)) end
  if #candidates == 0 then
    local template = "found no dates or weeks among the columns (%s); name the column with --time, or give the first "
      .. "row's week with --start"
    fail(template, sheet:listing(sheet:columns()))
  end
  return candidates
end

return time_columns
