--- The cells of one sheet of an Excel workbook.
local Grid = require "influa.read.workbook.grid"
local UNCALCULATED = require("influa.read.values.markers").UNCALCULATED
local archive = require "influa.core.archive"
local fail = require("influa.base.errors").fail
local styles = require "influa.read.workbook.styles"
local xml = require "influa.read.workbook.xml"

local BEFORE_A = ("A"):byte() - 1

--- A cell as it is displayed. Its attribute `t` is its type, and `s` its style.
---@param cell influa.Attributes
---@param value string
---@param book influa.Book
---@return string
---@return influa.CellKind
local function displayed_text(cell, value, book)
  local cell_type = cell.t or "n"
  if cell_type == "s" then -- the value is a position among the shared strings, from 0
    local position = xml.integer(value)
    local shared = position and book.strings[position + 1]
    if not shared then return fail("damaged_file", "a cell's text is missing"), "text" end
    return shared, "text"
  end
  if cell_type ~= "n" then return xml.unescaped(value), "text" end
  local style = book.styles[(xml.integer(cell.s) or 0) + 1]
  if not style then return value, "value" end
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

---@class influa.SheetReading
---@field grid influa.Grid
---@field zeros { row: table, column: integer }[]? the cells with formulas, while all of them have the value 0

--- Puts a cell in the last row.
---@param reading influa.SheetReading
---@param cell { attributes: influa.Attributes, column: integer, parts: string[], is_formula: boolean? }
---@param book influa.Book
local function add_cell(reading, cell, book)
  local grid, value = reading.grid, table.concat(cell.parts)
  local is_uncalculated = cell.is_formula and value == "" and cell.attributes.t ~= "str"
  if grid.height == 0 or (value == "" and not is_uncalculated) then return end
  if is_uncalculated then
    grid:put(grid.height, cell.column, UNCALCULATED, "text")
  else
    grid:put(grid.height, cell.column, displayed_text(cell.attributes, value, book))
  end
  if cell.is_formula and value ~= "0" then reading.zeros = nil end
  if cell.is_formula and reading.zeros then
    table.insert(reading.zeros, { row = grid.rows[grid.height], column = cell.column })
  end
end

---@param source string
---@param book influa.Book
---@return influa.SheetReading
local function read_cells(source, book)
  local grid = Grid.new()
  local reading = { grid = grid, zeros = {} }
  local cell = { attributes = {}, column = 0, parts = {} } -- the one that is open
  local is_in_value, is_in_phonetic = false, false

  local function on_open(name, attributes)
    is_in_value = name == "v" or name == "t"
    if name == "c" then
      cell = { attributes = attributes, column = column_of(attributes.r) or cell.column + 1, parts = {} }
    elseif name == "row" then
      local number = xml.integer(attributes.r) or grid.height + 1
      if number <= grid.height or number > Grid.MOST_ROWS then
        fail("damaged_file", "the rows are out of order, or too many")
      end
      grid.height = number
      cell.column = 0
    elseif name == "f" then
      cell.is_formula = true
    elseif name == "rPh" then
      is_in_phonetic = true
    elseif name == "mergeCell" then
      local range = range_of(attributes.ref)
      if range then table.insert(grid.merged, range) end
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

---@param source string the sheet's XML
---@param book influa.Book
---@return influa.Grid
local function read_worksheet(source, book)
  local reading = read_cells(source, book)
  -- A writer that cannot calculate may store 0 for every formula, and ask for them to be calculated on opening.
  if book.is_uncalculated then
    for _, formula in ipairs(reading.zeros or {}) do
      formula.row[formula.column] = UNCALCULATED
    end
  end
  return reading.grid
end

return read_worksheet
