--- Puts a sheet's rows in their cells: weeks x locations x variables.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local grid = { MAX_CELLS = 200000000 }

--- Each tensor has one entry for each of the sheet's rows.
---@class influa.Records
---@field sheet influa.Sheet
---@field rows influa.Tensor
---@field days influa.Tensor
---@field places influa.Tensor positions in `locations`
---@field locations string[]
---@field value_columns integer[]

--- Names the column that tells two rows apart, if one does. A column of text is likelier than one of numbers.
---@param records influa.Records
---@param first string[]
---@param second string[]
---@return string
local function advice_on_conflict(records, first, second)
  local is_value = list.positions(records.value_columns)
  local function differs(column) return not is_value[column] and first[column] ~= second[column] end
  local function is_text(column) return not tonumber(first[column] or "") end
  local differing = list.filter(records.sheet:columns(), differs)
  if #differing == 0 then return "" end
  local column = list.find(differing, is_text) or differing[1]
  local heading = records.sheet.header[column]
  local template = "; column '%s' tells them apart, so choose with --where '%s=%s', or name it with --location"
  return template:format(heading, heading, first[column])
end

--- Refuses two records that give different values for one place and time.
---@param records influa.Records
---@param earlier integer
---@param later integer
---@param values influa.Tensor
local function fail_on_conflict(records, earlier, later, values)
  local first, first_line = records.sheet.cells:row(records.rows[earlier])
  local second, second_line = records.sheet.cells:row(records.rows[later])
  local both = ("%s and %s"):format(text.exact(values[earlier]), text.exact(values[later]))
  local place = records.locations[records.places[earlier]]
  local date = weeks.date(math.floor(records.days[earlier]))
  local advice = advice_on_conflict(records, first, second)
  fail("lines %d and %d give different values (%s) for %s on %s%s", first_line, second_line, both, place, date, advice)
end

--- Of the records that share a slot, all but the first are marked absent. A row that repeats another is harmless.
---@param records influa.Records
---@param values influa.Tensor
---@param slots influa.Tensor
---@param sharing integer[] the records whose slot has several values
---@param present influa.Tensor changed here
local function drop_repeats(records, values, slots, sharing, present)
  local first_in_slot = {}
  for _, record in ipairs(sharing) do
    local slot = slots[record]
    local earlier = first_in_slot[slot]
    if not earlier then
      first_in_slot[slot] = record
    elseif values[earlier] == values[record] then
      present:set(record, 0)
    else
      fail_on_conflict(records, earlier, record, values)
    end
  end
end

--- Each slot's value, or NaN.
---@param records influa.Records
---@param values influa.Tensor
---@param slots influa.Tensor
---@param size integer
---@return influa.Tensor
local function place_values(records, values, slots, size)
  local present = values:known()
  local counts = present:scatter(1, slots, size)
  if counts:max():item() > 1 then
    local is_sharing = counts:take(1, slots):gt(1) * present
    drop_repeats(records, values, slots, is_sharing:nonzero():integers(), present)
  end
  local placed = tensor.where(present, values, 0):scatter(1, slots, size)
  return tensor.where(counts, placed, tensor.NAN)
end

--- Refuses a grid that would take too much memory.
---@param periods integer
---@param series integer
function grid.check_size(periods, series)
  if periods * series > grid.MAX_CELLS then
    fail("%d periods of %d series is over the limit of %d cells", periods, series, grid.MAX_CELLS)
  end
end

--- Each record's position in a grid of periods by places, counted row by row.
---@param records influa.Records
---@param first integer the day of the first period
---@param step integer days in a period
---@return influa.Tensor
function grid.slots(records, first, step)
  local periods_before = (records.days - first) / step
  return periods_before * #records.locations + records.places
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
  local slots = grid.slots(records, first, step)
  local placed = list.map(columns, function(values) return place_values(records, values, slots, periods * places) end)
  return tensor.stack(placed, 2):reshape { periods, places, #columns }
end

--- Weeks of seven days each. One with fewer than `least` days is missing: a part is not passed off as the whole.
---@param days influa.Tensor (7 * weeks, places, columns)
---@param how? "sum"|"mean" by default the sum
---@param least integer
---@return influa.Tensor
function grid.aggregate(days, how, least)
  local by_week = days:reshape { #days // 7, 7, days:size(2), days:size(3) }
  local days_known = by_week:known():sum(2)
  local is_partial = days_known:gt(0) * days_known:lt(least)
  local partial = math.floor(is_partial:sum():item())
  if partial > 0 then log.warn("%s had fewer than %d days, and so no value", text.count(partial, "week"), least) end
  local weekly = by_week:fill_missing(0):sum(2)
  if how == "mean" then weekly = weekly / days_known end
  return tensor.where(days_known:ge(least), weekly, tensor.NAN)
end

--- How many cells are marked, and which is the earliest.
---@param marks influa.Tensor (weeks, places), not zero where marked
---@return integer count
---@return integer week 0 when there is none
---@return integer place
function grid.first_marked(marks)
  local marked = marks:vector():nonzero()
  if #marked == 0 then return 0, 0, 0 end
  local cells_before, places = math.floor(marked[1]) - 1, marks:size(2)
  return #marked, cells_before // places + 1, cells_before % places + 1
end

return grid
