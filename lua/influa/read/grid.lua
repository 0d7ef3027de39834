--- Puts a sheet's rows in their cells: weeks x locations x variables.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local grid = { MAX_CELLS = 200000000 }

---@class influa.Records one entry for each of the sheet's rows
---@field sheet influa.Sheet
---@field rows influa.Tensor
---@field days influa.Tensor
---@field places influa.Tensor positions in `locations`
---@field locations string[]
---@field value_columns integer[]

--- Fails, naming both lines and the column that tells them apart, if one does.
---@param records influa.Records
---@param i integer
---@param j integer
---@param values influa.Tensor
local function conflict(records, i, j, values)
  local sheet, is_value = records.sheet, list.positions(records.value_columns)
  local first, first_line = sheet.cells:row(records.rows[i])
  local second, second_line = sheet.cells:row(records.rows[j])
  local differing = list.filter(list.range(1, #sheet.header), function(c)
    return not is_value[c] and first[c] ~= second[c]
  end)
  local c = list.filter(differing, function(column) return not tonumber(first[column] or "") end)[1] or differing[1]
  local advice = c and ("; column '%s' tells them apart, so choose with --where '%s=%s', or name it with --location")
    :format(sheet.header[c], sheet.header[c], first[c]) or ""
  fail("lines %d and %d give different values (%s and %s) for %s on %s%s", first_line, second_line,
    text.exact(values[i]),
    text.exact(values[j]), records.locations[records.places[i]], weeks.date(math.floor(records.days[i])), advice)
end

--- Each slot's value, or NaN. A row that merely repeats another is harmless.
---@param records influa.Records
---@param values influa.Tensor
---@param slots influa.Tensor
---@param size integer
---@return influa.Tensor
local function place_values(records, values, slots, size)
  local present = values:known()
  local counts = present:scatter(1, slots, size)
  if counts:max():item() > 1 then
    local first_in = {}
    for _, i in ipairs((counts:take(1, slots):gt(1) * present):nonzero():integers()) do
      local earlier = first_in[slots[i]]
      if earlier and values[earlier] ~= values[i] then conflict(records, earlier, i, values) end
      if earlier then present:set(i, 0) else first_in[slots[i]] = i end
    end
  end
  return tensor.where(counts, tensor.where(present, values, 0):scatter(1, slots, size), 0 / 0)
end

---@param periods integer
---@param series integer
function grid.check_size(periods, series)
  if periods * series > grid.MAX_CELLS then
    fail("%d periods of %d series is over the limit of %d cells", periods, series, grid.MAX_CELLS)
  end
end

--- Consecutive periods (weeks or days) from `first`: (periods, places, columns).
---@param records influa.Records
---@param columns influa.Tensor[]
---@param first integer
---@param periods integer
---@param step integer days in a period
---@return influa.Tensor
function grid.fill(records, columns, first, periods, step)
  local places = #records.locations
  grid.check_size(periods, places * #columns)
  local slots = (records.days - first) / step * places + records.places
  return tensor.stack(list.map(columns,
    function(values) return place_values(records, values, slots, periods * places) end), 2)
    :reshape { periods, places, #columns }
end

--- Weeks of seven days each. One with fewer than `least` days is missing: a part is not passed off as the whole.
---@param days influa.Tensor (7 * weeks, places, columns)
---@param how "sum"|"mean"
---@param least integer
---@return influa.Tensor
function grid.aggregate(days, how, least)
  local by_week = days:reshape { #days // 7, 7, days:size(2), days:size(3) }
  local present = by_week:known():sum(2)
  local partial = math.floor((present:gt(0) * present:lt(least)):sum():item())
  if partial > 0 then log.warn("%s had fewer than %d days, and so no value", text.count(partial, "week"), least) end
  local total = by_week:fill_missing(0):sum(2)
  return tensor.where(present:ge(least), how == "mean" and total / present or total, 0 / 0)
end

return grid
