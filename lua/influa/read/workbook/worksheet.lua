--- One sheet of a workbook as CSV text. A row keeps its number as its line.
local archive = require "influa.core.archive"
local fail = require("influa.base.errors").fail
local styles = require "influa.read.workbook.styles"
local xml = require "influa.read.workbook.xml"

local MOST_ROWS, MOST_COLUMNS = 1048576, 16384 -- Excel's own limits
local MOST_BYTES = 1 << 27
local BEFORE_A = ("A"):byte() - 1
local EMPTY_ROW = {}

--- A cell as it is shown. Its attribute `t` is its type, and `s` its style.
---@param cell influa.Attributes
---@param value string
---@param book influa.Book
---@return string
local function shown(cell, value, book)
  local cell_type = cell.t or "n"
  if cell_type == "s" then -- the value is a position among the shared strings, from 0
    local position = xml.integer(value)
    local shared = position and book.strings[position + 1]
    if not shared then return fail("a cell's text is missing") end
    return shared
  end
  local style = book.styles[(xml.integer(cell.s) or 0) + 1]
  if cell_type ~= "n" or not style then return value end
  return styles.show(style, value, book.day_zero)
end

--- 28 for "AB7".
---@param reference? string
---@return integer?
local function column_of(reference)
  local letters = reference and reference:match("^%u%u?%u?%u?")
  if not letters then return nil end
  local column = 0
  for i = 1, #letters do column = 26 * column + letters:byte(i) - BEFORE_A end
  return column
end

---@param content string
---@return string
local function quoted_on_one_line(content)
  local escaped = content:gsub('"', '""')
  local one_line = escaped:gsub("[\r\n]", " ")
  return '"' .. one_line .. '"'
end

--- The sheet's rows of quoted cells, and the width of the widest.
---@param source string
---@param book influa.Book
---@return string[][] rows
---@return integer width
local function read_rows(source, book)
  local rows, row = {}, {}
  local cell, parts = {}, {} -- the open cell's attributes, and its text so far
  local is_in_value = false
  local width, bytes = 0, 0

  local function start_row(attributes)
    local number = xml.integer(attributes.r) or #rows + 1
    if number <= #rows or number > MOST_ROWS then fail("the rows are out of order, or too many") end
    for skipped = #rows + 1, number - 1 do rows[skipped] = EMPTY_ROW end
  end

  local function finish_cell()
    local column = column_of(cell.r) or #row + 1
    for skipped = #row + 1, math.min(column, MOST_COLUMNS) do row[skipped] = "" end
    row[column] = quoted_on_one_line(shown(cell, table.concat(parts), book))
    width = math.max(width, column)
    bytes = bytes + #row[column]
    local commas = width * (#rows + 1)
    if column > MOST_COLUMNS or bytes + commas > MOST_BYTES then fail("the sheet is over the size limit") end
  end

  local function on_open(name, attributes)
    is_in_value = name == "v" or name == "t"
    if name == "c" then
      cell = attributes
      parts = {}
    elseif name == "row" then
      start_row(attributes)
    end
  end

  local function on_text(part)
    if is_in_value then parts[#parts + 1] = part end
  end

  local function on_close(name)
    is_in_value = false
    if name == "c" and #parts > 0 then
      finish_cell()
    elseif name == "row" then
      rows[#rows + 1] = row
      row = {}
    end
  end

  archive.xml(source, on_open, on_text, on_close)
  return rows, width
end

---@param source string the sheet's XML
---@param book influa.Book
---@return string
local function worksheet_as_csv(source, book)
  local rows, width = read_rows(source, book)
  local lines = {}
  for i, row in ipairs(rows) do
    if #row == 0 then
      lines[i] = ""
    else
      lines[i] = table.concat(row, ",") .. (","):rep(width - #row)
    end
  end
  return table.concat(lines, "\n")
end

return worksheet_as_csv
