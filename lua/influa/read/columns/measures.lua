--- Decides which columns hold the values. Several such columns are places, unless they are different measures.
local ambiguity = require "influa.read.ambiguity"
local contents = require "influa.read.columns.contents"
local fail = require("influa.base.errors").fail
local keys = require "influa.read.columns.keys"
local list = require "influa.base.list"
local log = require "influa.base.log"
local markers = require "influa.read.values.markers"
local names = require "influa.read.names"
local numbers = require "influa.read.values.numbers"
local strata = require "influa.read.columns.strata"
local tensor = require "influa.tensor"
local words = require "influa.read.words"

local measures = {}

--- How many rows have a value in a column.
---@param sheet influa.Sheet
---@param column integer
---@return number
local function count_filled(sheet, column)
  local codes, texts = sheet:factor(column)
  local is_value = list.map(texts, function(cell) return numbers.is_missing(cell) and 0 or 1 end)
  return tensor.new(is_value):take(1, codes):sum():item()
end

--- The column that is named like a value, but not one that has under half as many values as another.
---@param sheet influa.Sheet
---@param candidates integer[]
---@return integer[] columns one, or none
function measures.named(sheet, candidates)
  local named = list.filter(candidates, function(column) return names.VALUE[sheet:key(column)] end)
  if #named < 2 then return named end
  local filled, most = {}, 0.0
  for _, column in ipairs(named) do
    filled[column] = count_filled(sheet, column)
    most = math.max(most, filled[column])
  end
  local well_filled = list.filter(named, function(column) return 2 * filled[column] >= most end)
  local first_choice = assert(sheet:best_named(names.VALUE, named))
  local best = assert(sheet:best_named(names.VALUE, well_filled))
  if best ~= first_choice then
    log.warn(
      "value_column_guessed",
      "column '%s' is mostly empty, so '%s' was read",
      sheet.header[first_choice],
      sheet.header[best]
    )
  end
  return { best }
end

--- The columns that have one measure for several places, such as "North cases" and "South cases" for "cases". They are
--- renamed to those places. None if a column has that very name.
---@param sheet influa.Sheet
---@param measure string
---@return integer[]
function measures.of_each_place(sheet, measure)
  if sheet:best_named { [names.key(measure)] = 1 } then return {} end
  local ending = " " .. measure:lower()
  local columns = list.filter(
    sheet:columns(),
    function(column) return sheet.header[column]:lower():sub(-#ending) == ending end
  )
  if #columns < 2 then return {} end
  sheet.header = list.copy(sheet.header)
  sheet.groups = {}
  for _, column in ipairs(columns) do
    sheet.header[column] = sheet.header[column]:sub(1, -#ending - 1)
    sheet.groups[column] = measure
  end
  return columns
end

--- Of columns that are headed by strata, the one with their total.
---@param sheet influa.Sheet
---@param columns integer[]
---@return integer?
local function total_column(sheet, columns)
  return list.find(columns, function(column) return strata.is_total(sheet.header[column]) end)
end

--- The columns, with the likeliest target first: a named measure that is well filled, and is neither a cumulative total
--- nor the bound of an interval.
---@param sheet influa.Sheet
---@param columns integer[]
---@return integer[]
local function by_likelihood(sheet, columns)
  local penalties = {}
  for _, column in ipairs(columns) do
    local heading = sheet.header[column]
    local is_derived = names.has(heading, words.OF_CUMULATIVE, true) or names.has(heading, words.OF_INTERVAL)
    local is_sparse = 2 * count_filled(sheet, column) < #sheet.rows or #sheet:texts(column) == 1
    local penalty = 0
    if is_sparse then penalty = penalty + 4 end
    if is_derived then penalty = penalty + 2 end
    if not names.measure(heading) and not strata.is_total(heading) then penalty = penalty + 1 end
    penalties[column] = penalty
  end
  local sorted = list.copy(columns)
  table.sort(sorted, function(a, b) return penalties[a] < penalties[b] or (penalties[a] == penalties[b] and a < b) end)
  return sorted
end

---@param sheet influa.Sheet
---@param columns integer[]
local function ask_which_column(sheet, columns)
  local candidates = list.map(
    by_likelihood(sheet, columns),
    function(column) return { value = { sheet.header[column] } } end
  )
  ambiguity.raise {
    code = "ambiguous_column",
    finding = ("several columns hold numbers (%s)"):format(sheet:listing(columns)),
    advice = "choose one with --value",
    candidates = candidates,
  }
end

--- Whether the headings name different measures. "cases_north" and "cases_south" name one.
---@param sheet influa.Sheet
---@param columns integer[]
---@return boolean
local function are_different_measures(sheet, columns)
  local named = {}
  for _, column in ipairs(columns) do
    local heading = sheet.header[column]
    local is_total = names.has(heading, words.OF_CUMULATIVE, true) ~= nil
    if names.measure(heading) then table.insert(named, names.measure(heading) .. tostring(is_total)) end
  end
  return 10 * #named >= #columns and (#list.distinct(named) > 1 or #named < #columns)
end

--- Warns if columns that are read as places look like something else.
---@param sheet influa.Sheet
---@param columns integer[]
local function warn_unless_places(sheet, columns)
  local template = "columns %s were read as places, but look like %s"
  local subgroups = list.filter(sheet:headings(columns), contents.is_subgroup)
  if are_different_measures(sheet, columns) then
    log.warn("doubtful_locations", template, sheet:listing(columns), "different measures; choose one with --value")
  elseif #subgroups > 1 and 2 * #subgroups > #columns then
    local total = total_column(sheet, columns)
    local advice = "choose one with --value"
    if total then advice = ("--value '%s' reads their total"):format(sheet.header[total]) end
    log.warn("doubtful_locations", template, sheet:listing(columns), "strata; " .. advice)
  end
end

--- Whether a column lies beyond an empty one, and is mostly empty itself.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
local function is_side_note(sheet, column)
  local is_set_apart = list.find(
    list.range(2, column - 1),
    function(before) return sheet.header[before] == "" and numbers.kind(sheet, before) == "empty" end
  )
  return is_set_apart ~= nil and 2 * count_filled(sheet, column) <= #sheet.rows
end

--- Beside a column of places, numbers that are constant within each place are its attributes, not values.
---@param sheet influa.Sheet
---@param columns integer[]
---@param location integer[]
---@return integer[]
local function varying_in_time(sheet, columns, location)
  local measured = list.filter(columns, function(column) return contents.class(sheet, column) == "numbers" end)
  if #measured < 2 or #location == 0 then return measured end
  local varying = list.filter(
    measured,
    function(column) return names.measure(sheet.header[column]) or not keys.determine(sheet, location, column) end
  )
  return #varying > 0 and varying or measured
end

--- Fails because no column holds values. If rows share a time, the table may be a line list.
---@param sheet influa.Sheet
---@param has_duplicates boolean whether rows share a time
local function refuse_without_numbers(sheet, has_duplicates)
  for _, column in ipairs(sheet:columns()) do
    local _, texts, rows = sheet:factor(column)
    local uncalculated = list.positions(texts)[markers.UNCALCULATED]
    if uncalculated then markers.check_calculated(markers.UNCALCULATED, sheet:line(rows[uncalculated])) end
  end
  local message = ("found no column of numbers among %s"):format(sheet:listing(sheet:columns()))
  if not has_duplicates then fail("missing_column", "%s", message) end
  ambiguity.raise {
    code = "missing_column",
    finding = message,
    advice = "if each row is one case, count them with --count",
    candidates = { { count = true } },
  }
end

--- The columns of numbers.
---@param sheet influa.Sheet
---@param unassigned integer[]
---@return integer[]
local function columns_of_numbers(sheet, unassigned)
  return list.filter(
    unassigned,
    function(column) return numbers.kind(sheet, column) == "numbers" and not is_side_note(sheet, column) end
  )
end

--- The columns of values, for a table whose headings are the values of a key.
---@param sheet influa.Sheet
---@param unassigned integer[]
---@return integer[]
function measures.all(sheet, unassigned)
  local columns = list.filter(columns_of_numbers(sheet, unassigned), function(column)
    local class = contents.class(sheet, column)
    return class ~= "code" and class ~= "place"
  end)
  if #columns == 0 then refuse_without_numbers(sheet, false) end
  return columns
end

--- The columns of values, for a table in which no column is named like one: its columns of numbers.
---@param sheet influa.Sheet
---@param unassigned integer[]
---@param found { location: integer[], has_duplicates: boolean, has_record_ids: boolean }
---@return integer[]
function measures.unnamed(sheet, unassigned, found)
  local columns = columns_of_numbers(sheet, unassigned)
  if #found.location > 0 or found.has_duplicates then -- otherwise ID is Idaho, and "Region 1" a place
    local measured = varying_in_time(sheet, columns, found.location)
    local is_wide = #found.location == 0 and #columns > 1 and not found.has_record_ids
    if not is_wide and (#measured > 0 or found.has_duplicates) then columns = measured end
  end
  if #columns == 0 then refuse_without_numbers(sheet, found.has_duplicates) end
  if found.has_record_ids and not list.find(sheet:headings(columns), names.measure) then
    ambiguity.raise {
      code = "line_list",
      finding = "the rows look like single cases",
      advice = "count them with --count, or choose a --value",
      candidates = { { count = true }, { value = { sheet.header[columns[1]] } } },
    }
  end
  if #columns == 1 then return columns end
  if #found.location > 0 or sheet:best_named(names.MEASURE, columns) then ask_which_column(sheet, columns) end
  warn_unless_places(sheet, columns)
  return columns
end

return measures
