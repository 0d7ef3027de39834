--- Reads a plain table, such as a list of stations or a hub file, as rows of text under their column names.
local Sheet = require "influa.read.sheet"
local decode = require "influa.read.decode"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"

--- A comma if the first line has one, and otherwise its first semicolon or tab.
---@param content string
---@return string
local function find_delimiter(content)
  if content:find("^[^\r\n,]*,") then return "," end
  return content:match("^[^\r\n;\t]*([;\t])") or ","
end

---@param bytes string
---@param needed string[]
---@return { rows: table[], header: string[] }
local function parse(bytes, needed)
  local content = decode(bytes)
  local cells = Sheet.split(content, find_delimiter(content))
  local header = cells:row(1)
  for _, name in ipairs(needed) do
    if not list.contains(header, name) then errors.fail("there is no column '%s'", name) end
  end
  local rows = {}
  for r = 2, cells:row_count() do
    local values, line = cells:row(r)
    if #values ~= #header then errors.fail("line %d has %d cells, but the header has %d", line, #values, #header) end
    local row = { [0] = line } ---@type table
    for column, name in ipairs(header) do row[name] = values[column] end
    rows[r - 1] = row
  end
  return { rows = rows, header = header }
end

--- `row[0]` is the row's line in the file.
---@param path string
---@param needed? string[] columns that must be there
---@return table<string, string>[] rows
---@return string[] header
local function read_rows(path, needed)
  local found = errors.within(path, parse, files.read(path), needed or {})
  return found.rows, found.header
end

return read_rows
