--- Reads a plain table, such as a list of stations or a hub file, as rows of text under their column names.
local core_table = require "influa.core.table"
local decode = require "influa.read.decode"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"

---@param bytes string
---@param needed string[]
---@return { rows: table[], header: string[] }
local function parse(bytes, needed)
  local content = decode(bytes)
  local first_line = content:match("^[^\r\n]*")
  local cells, unclosed = core_table.parse(content, first_line:find(",") and "," or first_line:match("[;\t]") or ",")
  if unclosed then errors.fail("a quotation mark on line %d is never closed", unclosed) end
  if cells:row_count() == 0 then errors.fail("the file is empty") end
  local header, rows = cells:row(1), {}
  for _, name in ipairs(needed) do
    if not list.positions(header)[name] then errors.fail("there is no column '%s'", name) end
  end
  for r = 2, cells:row_count() do
    local values, line = cells:row(r)
    if #values ~= #header then errors.fail("line %d has %d cells, but the header has %d", line, #values, #header) end
    rows[r - 1] = { [0] = line }
    for c, name in ipairs(header) do rows[r - 1][name] = values[c] end
  end
  return { rows = rows, header = header }
end

--- `row[0]` is the row's line in the file.
---@param path string
---@param needed? string[] columns that must be there
---@return table<string, string>[] rows
---@return string[] header
return function(path, needed)
  local found = errors.within(path, parse, files.read(path), needed or {})
  return found.rows, found.header
end
