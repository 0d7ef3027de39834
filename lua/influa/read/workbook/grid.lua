--- One sheet's cells as they are displayed, and their CSV text. A row keeps its number as its line.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local repair = require "influa.read.workbook.repair"

--- A row that is absent is empty, and so is a cell.
---@class influa.Grid
---@field rows table<integer, table<integer, string?>?>
---@field height integer
---@field width integer
---@field size number characters so far
---@field merged influa.CellRange[]
---@field percent_columns table<integer, boolean>
---@field month_cells { row: table, column: integer }[] the dates that are shown without their day
---@field has_unclear_point boolean whether a text such as 1.318 may have a mark of thousands
local Grid = { MOST_ROWS = 1048576, MOST_SIZE = 1 << 27 }
Grid.__index = Grid

--- "text" is stored as text, and "month" is a date that is shown without its day.
---@alias influa.CellKind "text"|"month"|"value"

local MOST_COLUMNS = 16384 -- this and the rows are the spreadsheets' own limits
local COST_OF_COPY = 16 -- characters; a few bytes of a file can ask for millions of copies

---@return influa.Grid
function Grid.new()
  local grid = { rows = {}, height = 0, width = 0, size = 0, merged = {}, percent_columns = {}, month_cells = {} }
  grid.has_unclear_point = false
  return setmetatable(grid, Grid)
end

--- Counts characters, and fails once they and the cells are too many.
---@param size number
function Grid:count(size)
  self.size = self.size + size
  local is_too_long = self.width > MOST_COLUMNS or self.height > Grid.MOST_ROWS
  if is_too_long or self.size + self.width * self.height > Grid.MOST_SIZE then
    fail("over_limit", "the sheet is over the size limit")
  end
end

--- Counts the copies of a merged or repeated cell, before they are made.
---@param copies number
---@param content string
function Grid:count_copies(copies, content) self:count(copies * (#content + COST_OF_COPY)) end

--- Fills one cell.
---@param row_number integer
---@param column integer
---@param content string
---@param kind influa.CellKind
function Grid:put(row_number, column, content, kind)
  local row = self.rows[row_number] or {}
  self.rows[row_number] = row
  row[column] = content
  if content:sub(-1) == "%" then self.percent_columns[column] = true end
  if kind == "month" then table.insert(self.month_cells, { row = row, column = column }) end
  if kind == "text" and content:find("^ *%-?[1-9]%d?%d?%.%d%d%d *$") then self.has_unclear_point = true end
  self.height = math.max(self.height, row_number)
  self.width = math.max(self.width, column)
  self:count(#content)
end

---@param content? string
---@return string
local function quoted_on_one_line(content)
  if not content then return "" end
  local escaped = content:gsub('"', '""')
  local one_line = escaped:gsub("[\r\n]+", " ")
  return '"' .. one_line .. '"'
end

--- Between commas, 1.318 has a decimal point. Between semicolons the reader looks at the column's other numbers, and
--- asks if they leave it open. So a sheet that has such a number as text gets semicolons.
---@return string
function Grid:to_csv()
  repair.date_months(self)
  for _, range in ipairs(self.merged) do
    repair.fill_merged(self, range)
  end
  for _, column in ipairs(list.keys(self.percent_columns)) do
    repair.unify_percentages(self, column)
  end
  local delimiter = self.has_unclear_point and ";" or ","
  local lines = {}
  for r = 1, self.height do
    local row, quoted = self.rows[r], {}
    if row then
      for column = 1, self.width do
        quoted[column] = quoted_on_one_line(row[column])
      end
    end
    lines[r] = table.concat(quoted, delimiter)
  end
  return table.concat(lines, "\n")
end

return Grid
