--- A flat Parquet table as CSV text. All but the decompression is Lua, so no file can corrupt memory.
local Cursor = require "influa.read.parquet.cursor"
local columns_of = require "influa.read.parquet.columns"
local csv = require "influa.base.csv"
local fail = require("influa.base.errors").fail
local format = require "influa.read.parquet.format"
local list = require "influa.base.list"
local read_pages = require "influa.read.parquet.pages"
local thrift = require "influa.read.parquet.thrift"

local parquet = { MOST_CELLS = 50000000, MOST_BYTES = 1 << 30 }

local LARGEST_FOOTER = 1 << 23
local ENCRYPTED = "the Parquet file is encrypted; save it without encryption"

--- Whether some bytes claim to be Parquet. A table whose first column is "PARENT" does not.
---@param bytes string
---@return boolean
function parquet.is_parquet(bytes)
  local start = bytes:sub(1, 4)
  if start ~= format.MAGIC and start ~= format.ENCRYPTED_MAGIC then return false end
  return bytes:sub(-4) == start or bytes:find("^....[\0-\8\14-\31]") ~= nil
end

--- The file ends in its footer, the footer's length, and the magic number that it starts with.
---@param bytes string
---@return table
local function read_footer(bytes)
  if bytes:sub(1, 4) == format.ENCRYPTED_MAGIC then fail("unsupported_format", ENCRYPTED) end
  if #bytes < 12 or bytes:sub(-4) ~= format.MAGIC then Cursor.damaged() end
  local length = Cursor.count(Cursor.new(bytes, #bytes - 7):unpack("<I4"), #bytes - 12)
  if length > LARGEST_FOOTER then
    fail("over_limit", "the Parquet file's footer is over the limit of %d MB", LARGEST_FOOTER >> 20)
  end
  local footer = thrift.read(Cursor.new(bytes, #bytes - 7 - length), format.FOOTER)
  if footer.encryption then fail("unsupported_format", ENCRYPTED) end
  if not footer.schema or #footer.schema < 2 then Cursor.damaged() end
  return footer
end

---@param row_groups table[]
---@param width integer
local function check_cell_count(row_groups, width)
  local cells = 0.0
  for _, group in ipairs(row_groups) do
    cells = cells + 1.0 * width * Cursor.count(group.rows, math.maxinteger)
  end
  if cells > parquet.MOST_CELLS then
    fail("over_limit", "the Parquet table has %.0f cells, over the limit of %d", cells, parquet.MOST_CELLS)
  end
end

--- A function that counts the bytes of pages and of text, and fails when they are too many.
---@return fun(bytes: integer)
local function new_size_counter()
  local left = parquet.MOST_BYTES ---@type number
  return function(bytes)
    left = left - bytes
    if left < 0 then
      fail("over_limit", "the Parquet table unpacks to more than the limit of %d MB", parquet.MOST_BYTES >> 20)
    end
  end
end

---@param bytes string
---@param group table
---@param columns influa.ParquetColumn[]
---@param count_bytes fun(bytes: integer)
---@return string lines
local function group_as_csv(bytes, group, columns, count_bytes)
  if group.rows == 0 then return "" end
  local by_column = list.map(columns, function(column, c)
    local chunk = (group.chunks or {})[c] or Cursor.damaged()
    if chunk.encryption then fail("unsupported_format", ENCRYPTED) end
    if (chunk.other_file or "") ~= "" then
      fail("unsupported_format", "the Parquet file only describes other files; give their folder")
    end
    return read_pages(bytes, chunk.metadata or Cursor.damaged(), column, group.rows, count_bytes)
  end)
  local lines, cells = {}, {}
  for row = 1, group.rows do
    for c = 1, #columns do
      cells[c] = by_column[c][row]
    end
    lines[row] = table.concat(cells, ",")
  end
  table.insert(lines, "")
  return table.concat(lines, "\n")
end

--- The table with its header. A null is an empty cell, and a date is written like 2024-01-06.
---@param bytes string
---@return string csv
---@return table<string, influa.ColumnKind> kinds by column
function parquet.as_csv(bytes)
  local footer = read_footer(bytes)
  local columns = columns_of(footer.schema)
  local row_groups = footer.row_groups or {}
  check_cell_count(row_groups, #columns)
  local count_bytes = new_size_counter()
  local kinds = {}
  for _, column in ipairs(columns) do
    kinds[column.name] = column.kind
  end
  local parts = { table.concat(list.map(list.pluck(columns, "name"), csv.quoted), ",") .. "\n" }
  for _, group in ipairs(row_groups) do
    table.insert(parts, group_as_csv(bytes, group, columns, count_bytes))
  end
  return table.concat(parts), kinds
end

return parquet
