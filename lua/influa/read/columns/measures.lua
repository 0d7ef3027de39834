--- Decides which columns hold the values. Several such columns are places, unless they are different measures.
local Sheet = require "influa.read.sheet"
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
local text = require "influa.base.text"
local words = require "influa.read.words"

local measures = {}

local EXAMPLES, MOST_SHOWN = 3, 20
local FEWEST_DISTINCT = 6 -- values, from which those of a column are not all whole or all fractional by chance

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

--- How unlikely a column is to be the target. That is a named outcome, such as cases, which is well filled and varies
--- in time, and is neither a cumulative total, the bound of an interval nor a denominator.
---@param sheet influa.Sheet
---@param column integer
---@param location integer[]
---@return integer
local function penalty_of(sheet, column, location)
  local heading, penalty = sheet.header[column], 0
  local is_outcome = names.has(heading, words.OF_OUTCOME, true) ~= nil
  local is_derived = names.has(heading, words.OF_CUMULATIVE, true) or names.has(heading, words.OF_INTERVAL)
  local is_denominator = not is_outcome and names.has(heading, words.OF_DENOMINATOR)
  local is_sparse = 2 * count_filled(sheet, column) < #sheet.rows
  if is_sparse or keys.determine(sheet, location, column) then penalty = penalty + 8 end
  if is_derived or is_denominator then penalty = penalty + 4 end
  if not is_outcome then penalty = penalty + 2 end
  if not names.measure(heading) and not strata.is_total(heading) then penalty = penalty + 1 end
  return penalty
end

--- A column's heading with its first few distinct values: "cases (100, 110, 120)".
---@param sheet influa.Sheet
---@param column integer
---@return string
local function with_examples(sheet, column)
  local cells = list.filter(sheet:texts(column), function(cell) return not numbers.is_missing(cell) end)
  local examples = list.map(list.copy(cells, EXAMPLES), Sheet.excerpt)
  return ("%s (%s)"):format(Sheet.excerpt(sheet.header[column]), table.concat(examples, "; "))
end

--- Asks for the column of values. It shows the candidates, with the likeliest first.
---@param sheet influa.Sheet
---@param columns integer[]
---@param location integer[]
local function ask_which_column(sheet, columns, location)
  local ranks, sorted = {}, list.copy(columns)
  for _, column in ipairs(columns) do
    ranks[column] = penalty_of(sheet, column, location) * #sheet.header + column
  end
  table.sort(sorted, function(a, b) return ranks[a] < ranks[b] end)
  local shown = list.map(sorted, function(column) return with_examples(sheet, column) end)
  local advice = "choose one with --value, or several with --targets"
  if #location == 0 then advice = advice .. "; if they are places, say --by location=headings" end
  if list.find(sheet:headings(columns), contents.is_subgroup) then
    advice = advice .. "; if they are strata, say --by NAME=headings"
  end
  ambiguity.raise {
    code = "ambiguous_column",
    finding = "several columns hold numbers: " .. text.listing(shown, MOST_SHOWN),
    advice = advice,
    candidates = list.map(sorted, function(column) return { value = { sheet.header[column] } } end),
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

--- Whether a heading has nothing but words for the bound of an interval, figures, and another column's words.
--- "Lower Saxony" has more, unless there is a column "Saxony" too.
---@param heading string
---@param is_other_word table<string, boolean?>
---@return boolean
local function is_bound(heading, is_other_word)
  if not names.has(heading, words.OF_INTERVAL) or #heading <= 2 then return false end -- HI is Hawaii
  return list.all(
    names.words_of(heading),
    function(word) return names.has(word:gsub("%d", ""), words.OF_INTERVAL) or word:find("^%d+$") or is_other_word[word] end
  )
end

--- Whether some of the columns are the lower and upper bounds of another.
---@param headings string[]
---@return boolean
local function has_interval(headings)
  local is_other_word = {}
  for _, heading in ipairs(headings) do
    for _, word in ipairs(names.has(heading, words.OF_INTERVAL) and {} or names.words_of(heading)) do
      is_other_word[word] = true
    end
  end
  return #list.filter(headings, function(heading) return is_bound(heading, is_other_word) end) >= 2
end

--- Whether one column holds counts and another mostly fractions, as the places of one measure do not.
---@param sheet influa.Sheet
---@param columns integer[]
---@return boolean
local function has_counts_and_fractions(sheet, columns)
  local has_counts, has_fractions = false, false
  for _, column in ipairs(columns) do
    local cells = list.filter(sheet:first_texts(column), function(cell) return not numbers.is_missing(cell) end)
    local fractions = list.filter(cells, function(cell) return cell:find("[.,]%d*[1-9]") end)
    local may_be_grouped = list.all(fractions, function(cell) return cell:find("^[1-9][%d.,]*[.,]%d%d%d$") end)
    if #cells >= FEWEST_DISTINCT then
      has_counts = has_counts or #fractions == 0
      has_fractions = has_fractions or (2 * #fractions > #cells and not may_be_grouped)
    end
  end
  return has_counts and has_fractions
end

--- Whether columns are so plainly different measures that to read them as places would be wrong.
--- Those beside age groups are only warned of, since benchmarks forecast such a table as its columns.
---@param sheet influa.Sheet
---@param columns integer[]
---@return boolean
local function cannot_be_places(sheet, columns)
  local headings = sheet:headings(columns)
  if sheet:best_named(names.MEASURE, columns) then return true end
  if #columns > MOST_SHOWN or list.find(headings, contents.is_subgroup) then return false end
  local named = list.filter(headings, function(heading)
    local is_known = names.has(heading, words.OF_OUTCOME, true) or names.has(heading, words.OF_DENOMINATOR)
    return is_known or names.measure(heading) or names.is_non_additive(heading)
  end)
  return has_interval(headings) or (3 * #named >= #columns and has_counts_and_fractions(sheet, columns))
end

--- Warns if columns that are read as places look like something else.
---@param sheet influa.Sheet
---@param columns integer[]
local function warn_unless_places(sheet, columns)
  local template = "columns %s were read as places, but look like %s"
  local subgroups = list.filter(sheet:headings(columns), contents.is_subgroup)
  if are_different_measures(sheet, columns) or has_counts_and_fractions(sheet, list.copy(columns, MOST_SHOWN)) then
    log.warn(
      "doubtful_locations",
      template,
      sheet:listing(columns),
      "different measures; choose one with --value, or see --targets"
    )
  elseif #subgroups > 1 and 2 * #subgroups > #columns then
    local total = total_column(sheet, columns)
    local advice = "--by NAME=headings makes them a key, and --value chooses one"
    if total then advice = ("%s; --value '%s' reads their total"):format(advice, sheet.header[total]) end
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

--- Numbers under a heading such as "virus_load" pass for the codes of a stratum. They are candidates after all, if the
--- only other is a denominator.
---@param sheet influa.Sheet
---@param measured integer[]
---@param columns integer[] all those of numbers
---@return integer[]
local function with_outcomes_beside_denominator(sheet, measured, columns)
  ---@param column integer
  local function is_outcome(column) return names.has(sheet.header[column], words.OF_OUTCOME, true) end
  local only = #measured == 1 and measured[1]
  if not only or is_outcome(only) or not names.has(sheet.header[only], words.OF_DENOMINATOR) then return measured end
  local rivals = list.filter(
    columns,
    function(column) return contents.class(sheet, column) == "indicator" and is_outcome(column) end
  )
  return list.concat(measured, rivals)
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
    if not is_wide and (#measured > 0 or found.has_duplicates) then
      columns = with_outcomes_beside_denominator(sheet, measured, columns)
    end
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
  if #found.location > 0 or cannot_be_places(sheet, columns) then ask_which_column(sheet, columns, found.location) end
  warn_unless_places(sheet, columns)
  return columns
end

return measures
