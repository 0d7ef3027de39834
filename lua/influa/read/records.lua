--- Reads a plain table, such as a list of stations or a hub file, as text under its column names.
local Sheet = require "influa.read.sheet"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local parts = require "influa.read.parts"
local text_of = require "influa.read.text"
local unread = require "influa.read.unread"

local records = {}

--- A comma if the first line has one outside quotation marks, and otherwise its first semicolon or tab.
---@param content string
---@return string
local function find_delimiter(content)
  local unquoted = (content:match("[^\r\n]+") or ""):gsub('"[^"]*"', "")
  if unquoted:find(",", 1, true) then return "," end
  return unquoted:match("[;\t]") or ","
end

--- The cells of a table whose first row is its header.
---@param bytes string
---@param given? { member: string?, sheet: string?, encoding: string? }
---@return influa.Cells
---@return influa.UnreadColumns
function records.cells(bytes, given)
  local content, container = text_of(bytes, given or {})
  return Sheet.split(content, find_delimiter(content)), container.unread
end

---@param bytes string
---@param needed string[]
---@return { rows: table[], header: string[] }
local function parse(bytes, needed)
  local cells, left_out = records.cells(bytes)
  local header = cells:row(1)
  for _, name in ipairs(needed) do
    unread.check(left_out, name)
    if not list.contains(header, name) then errors.fail("missing_column", "there is no column '%s'", name) end
  end
  local rows = {}
  for r = 2, cells:row_count() do
    local values, line = cells:row(r)
    if #values ~= #header then
      errors.fail("malformed_table", "line %d has %d cells, but the header has %d", line, #values, #header)
    end
    local row = { [0] = line } ---@type table
    for column, name in ipairs(header) do
      row[name] = values[column]
    end
    rows[r - 1] = row
  end
  return { rows = rows, header = header }
end

--- A table's rows as text under their column names, and those names. `row[0]` is the row's line in the file.
---@param path string
---@param needed? string[] columns that must be there
---@return table<string, string>[] rows
---@return string[] header
function records.read(path, needed)
  local bytes = parts.read(path)
  local found = errors.within(path, parse, bytes, needed or {})
  return found.rows, found.header
end

return records
