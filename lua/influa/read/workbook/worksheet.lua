--- One sheet of a workbook as CSV text. A row keeps its number as its line.
local UNCALCULATED = require("influa.read.values.markers").UNCALCULATED
local archive = require "influa.core.archive"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local repair = require "influa.read.workbook.repair"
local styles = require "influa.read.workbook.styles"
local xml = require "influa.read.workbook.xml"

local MOST_ROWS, MOST_COLUMNS = 1048576, 16384 -- Excel's own limits
local MOST_BYTES = 1 << 27
local BEFORE_A = ("A"):byte() - 1

--- A cell as it is displayed. Its attribute `t` is its type, and `s` its style.
---@param cell influa.Attributes
---@param value string
---@param book influa.Book
---@return string
local function displayed_text(cell, value, book)
  local cell_type = cell.t or "n"
  if cell_type == "s" then -- the value is a position among the shared strings, from 0
    local position = xml.integer(value)
    local shared = position and book.strings[position + 1]
    if not shared then return fail("damaged_file", "a cell's text is missing") end
    return shared
  end
  if cell_type ~= "n" then return xml.unescaped(value) end
  local style = book.styles[(xml.integer(cell.s) or 0) + 1]
  if not style then return value end
  return styles.show(style, value, book.day_zero)
end

--- 28 for "AB7".
---@param reference? string
---@return integer?
local function column_of(reference)
  local letters = reference and reference:match("^%u%u?%u?%u?")
  if not letters then return nil end
  local column = 0
  for i = 1, #letters do
    column = 26 * column + letters:byte(i) - BEFORE_A
  end
  return column
end

--- The range "A2:B9".
---@param reference? string
---@return influa.CellRange?
local function range_of(reference)
  local first, top, last, bottom = (reference or ""):match("^(%u+)(%d+):(%u+)(%d+)$")
  local top_row, bottom_row = xml.integer(top), xml.integer(bottom)
  local left, right = column_of(first), column_of(last)
  if not top_row or not bottom_row or not left or not right then return nil end
  return { top = top_row, left = left, bottom = bottom_row, right = right }
end

--- A function that counts characters, and fails once they and the cells are too many.
---@param cells influa.WorkbookCells
---@return fun(size: integer)
local function new_size_counter(cells)
  local total = 0
  return function(size)
    total = total + size
    if cells.width > MOST_COLUMNS or total + cells.width * cells.height > MOST_BYTES then
      fail("over_limit", "the sheet is over the size limit")
    end
  end
end

---@class influa.SheetReading
---@field cells influa.WorkbookCells
---@field count_bytes fun(size: integer)
---@field merged influa.CellRange[]
---@field zeros { row: table, column: integer }[]? the cells with formulas, while all of them have the value 0

--- Puts a cell in its row.
---@param reading influa.SheetReading
---@param cell { attributes: influa.Attributes, column: integer, parts: string[], is_formula: boolean? }
---@param book influa.Book
local function add_cell(reading, cell, book)
  local cells, value = reading.cells, table.concat(cell.parts)
  local is_uncalculated = cell.is_formula and value == "" and cell.attributes.t ~= "str"
  if cells.height == 0 or (value == "" and not is_uncalculated) then return end
  local content = is_uncalculated and UNCALCULATED or displayed_text(cell.attributes, value, book)
  local row = cells.rows[cells.height] or {}
  cells.rows[cells.height] = row
  row[cell.column] = content
  if content:sub(-1) == "%" then cells.percent_columns[cell.column] = true end
  if cell.is_formula and value ~= "0" then reading.zeros = nil end
  if cell.is_formula and reading.zeros then table.insert(reading.zeros, { row = row, column = cell.column }) end
  cells.width = math.max(cells.width, cell.column)
  reading.count_bytes(#content)
end

---@param source string
---@param book influa.Book
---@return influa.SheetReading
local function read_cells(source, book)
  local cells = { rows = {}, height = 0, width = 0, percent_columns = {} }
  local reading = { cells = cells, count_bytes = new_size_counter(cells), merged = {}, zeros = {} }
  local cell = { attributes = {}, column = 0, parts = {} } -- the one that is open
  local is_in_value, is_in_phonetic = false, false

  local function on_open(name, attributes)
    is_in_value = name == "v" or name == "t"
    if name == "c" then
      cell = { attributes = attributes, column = column_of(attributes.r) or cell.column + 1, parts = {} }
    elseif name == "row" then
      local number = xml.integer(attributes.r) or cells.height + 1
      if number <= cells.height or number > MOST_ROWS then
        fail("damaged_file", "the rows are out of order, or too many")
      end
      cells.height = number
      cell.column = 0
    elseif name == "f" then
      cell.is_formula = true
    elseif name == "rPh" then
      is_in_phonetic = true
    elseif name == "mergeCell" then
      list.extend(reading.merged, { range_of(attributes.ref) })
    end
  end

  local function on_text(part)
    if is_in_value and not is_in_phonetic then cell.parts[#cell.parts + 1] = part end
  end

  local function on_close(name)
    is_in_value = false
    if name == "rPh" then is_in_phonetic = false end
    if name == "c" then add_cell(reading, cell, book) end
  end

  archive.xml(source, on_open, on_text, on_close)
  return reading
end

---@param content? string
---@return string
local function quoted_on_one_line(content)
  if not content then return "" end
  local escaped = content:gsub('"', '""')
  local one_line = escaped:gsub("[\r\n]+", " ")
  return '"' .. one_line .. '"'
end

---@param source string the sheet's XML
---@param book influa.Book
---@return string
local function worksheet_as_csv(source, book)
  local reading = read_cells(source, book)
  local cells = reading.cells
  -- A writer that cannot calculate may store 0 for every formula, and ask for them to be calculated on opening.
  if book.is_uncalculated then
    for _, formula in ipairs(reading.zeros or {}) do
      formula.row[formula.column] = UNCALCULATED
    end
  end
  for _, range in ipairs(reading.merged) do
    repair.fill_merged(cells, range, reading.count_bytes)
  end
  for _, column in ipairs(list.keys(cells.percent_columns)) do
    repair.unify_percentages(cells, column)
  end
  local lines = {}
  for r = 1, cells.height do
    local row, quoted = cells.rows[r], {}
    if row then
      for column = 1, cells.width do
        quoted[column] = quoted_on_one_line(row[column])
      end
    end
    lines[r] = table.concat(quoted, ",")
  end
  return table.concat(lines, "\n")
end

return worksheet_as_csv
