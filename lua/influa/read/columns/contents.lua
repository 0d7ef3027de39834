--- Classifies a column by its heading and its cells.
local geography = require "influa.data.geography"
local kinds = require "influa.data.kinds"
local list = require "influa.base.list"
local names = require "influa.read.names"
local numbers = require "influa.read.values.numbers"
local words = require "influa.read.words"

local contents = {}

local SAMPLE = 60
local SUBGROUP_CELLS = names.ranked(words.SUBGROUP_CELL)
local AGE_PATTERNS = { "^%a* ?%d+ ?%a* ?%- ?%a?%d+[ %a]*$", "^%a* ?%d+ ?%a*%+[ %a]*$", "^[<>]=? ?%d+", "^%d+ to %d+" }

---@alias influa.ColumnClass
---| "place"
---| "subgroup" a stratum whose values add up, such as an age group
---| "indicator" a stratum whose values do not, such as a disease or a unit
---| "remark"
---| "code" an id, a coordinate, or other numbers that measure nothing
---| "text"
---| "numbers"
---| "empty"

--- Whether a test holds for over half of a column's first distinct cells.
---@param sheet influa.Sheet
---@param column integer
---@param test fun(cell: string): any
---@return boolean
local function mostly(sheet, column, test)
  local texts = list.copy(sheet:texts(column), SAMPLE)
  return 2 * #list.filter(texts, test) > #texts
end

--- Whether a cell or a heading names a subgroup, such as an age group or a sex.
---@param cell string
---@return boolean
function contents.is_subgroup(cell)
  local plain = cell:gsub("–", "-")
  if SUBGROUP_CELLS[names.key(cell)] then return true end
  return list.find(AGE_PATTERNS, function(pattern) return plain:find(pattern) end) ~= nil
end

---@param cell string
---@return boolean
local function is_indicator(cell) return (names.has(cell, words.INDICATOR_CELL) or names.measure(cell)) ~= nil end

---@param cell string
---@return boolean
local function has_leading_zero(cell) return cell:find("^0%d+$") ~= nil end

---@param heading string
---@return influa.ColumnClass?
local function class_by_heading(heading)
  if names.LOCATION[names.key(heading)] then return "place" end
  if names.key(heading):find("^admi?n?%d") then return "place" end -- an administrative level, such as adm_0_name
  local is_of_place = names.has(heading, words.LOCATION) or names.has(heading, words.OF_PLACE)
  if is_of_place and not names.has(heading, words.NOT_OF_PLACE) then return "place" end
  if names.has(heading, words.OF_SUBGROUP, true) then return "subgroup" end
  if names.has(heading, words.OF_INDICATOR) or is_of_place then return "indicator" end
  if names.has(heading, words.REMARK) then return "remark" end
  if names.has(heading, words.OF_CODE) then return "code" end
  return nil
end

---@param sheet influa.Sheet
---@param column integer
---@return influa.ColumnClass
local function class_of(sheet, column)
  local heading, kind = sheet.header[column], numbers.kind(sheet, column)
  if kind == "empty" and not names.LOCATION[sheet:key(column)] then return "empty" end
  if kind == "numbers" then
    local is_measured = names.measure(heading) or (heading:find("%d") and not names.has(heading, "iso2 iso3 nuts"))
    local class = not is_measured and class_by_heading(heading)
    if class == "subgroup" and names.has(heading, words.TOTAL) then return "numbers" end -- such as "All ages"
    local is_padded = not class and not is_measured and list.find(sheet:first_texts(column), has_leading_zero)
    return class or (is_padded and "code" or "numbers")
  end
  local class = class_by_heading(heading)
  if class and class ~= "code" then return class end
  if mostly(sheet, column, contents.is_subgroup) then return "subgroup" end
  if mostly(sheet, column, geography.state) then return "place" end
  if mostly(sheet, column, is_indicator) then return "indicator" end
  return class or "text"
end

--- A column's class. It is worked out once for each sheet.
---@param sheet influa.Sheet
---@param column integer
---@return influa.ColumnClass
function contents.class(sheet, column)
  sheet.classes[column] = sheet.classes[column] or class_of(sheet, column)
  return sheet.classes[column]
end

--- Whether a column holds consecutive whole numbers, each once.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
local function is_row_index(sheet, column)
  local values = sheet.cells:numbers(column, sheet.rows)
  if values:known():eq(0):any() or not kinds.are_integers(values) then return false end
  if #sheet:texts(column) ~= #values then return false end
  return values:max():item() - values:min():item() == #values - 1
end

--- Whether a column is metadata that describes its row, as a week's number or a running index does.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
function contents.is_metadata(sheet, column)
  local key = sheet:key(column)
  if names.ROW_INDEX[key] then return is_row_index(sheet, column) end
  if names.YEAR[key] or names.WEEK[key] or names.METADATA[key] then return true end
  local is_unnamed = sheet.header[column] == "" or sheet.header[column]:find("^__index_level_%d+__$") ~= nil -- pandas
  return is_unnamed and (column > sheet:named_width() or numbers.kind(sheet, column) ~= "text")
end

return contents
