--- The flat columns of a Parquet table as CSV text. All but the decompression is Lua, so no file can corrupt memory.
local Cursor = require "influa.read.parquet.cursor"
local columns_of = require "influa.read.parquet.columns"
local csv = require "influa.base.csv"
local errors = require "influa.base.errors"
local format = require "influa.read.parquet.format"
local list = require "influa.base.list"
local read_pages = require "influa.read.parquet.pages"
local thrift = require "influa.read.parquet.thrift"
local unread = require "influa.read.unread"

local fail = errors.fail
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
---@return table footer with the fields of `format.FOOTER`
function parquet.footer(bytes)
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

--- A method of compression that a file uses and Influa does not read. It fails if the footer is damaged.
---@param bytes string
---@return string?
function parquet.unread_codec(bytes)
  for _, group in ipairs(parquet.footer(bytes).row_groups or {}) do
    for _, chunk in ipairs(group.chunks or {}) do
      local codec = chunk.metadata and format.CODECS[chunk.metadata.codec]
      if codec and not format.READ_CODECS[codec] then return codec end
    end
  end
  return nil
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

--- One column's cells in one row group.
---@param bytes string
---@param group table
---@param column influa.ParquetColumn
---@param count_bytes fun(bytes: integer)
---@return string[]
local function read_chunk(bytes, group, column, count_bytes)
  if group.rows == 0 then return {} end
  local chunk = (group.chunks or {})[column.chunk] or Cursor.damaged()
  if chunk.encryption then fail("unsupported_format", ENCRYPTED) end
  if (chunk.other_file or "") ~= "" then
    fail("unsupported_format", "the Parquet file only describes other files; give their folder")
  end
  return read_pages(bytes, chunk.metadata or Cursor.damaged(), column, group.rows, count_bytes)
end

--- Some writers do not declare their text, so only its values tell it from binary data.
---@param bytes string
---@param row_groups table[]
---@param column influa.ParquetColumn
---@param count_bytes fun(bytes: integer)
---@return boolean
local function is_binary(bytes, row_groups, column, count_bytes)
  if not column.may_be_binary then return false end
  for _, group in ipairs(row_groups) do
    local ok, problem = errors.try(read_chunk, bytes, group, column, count_bytes)
    if not ok and problem.code == "binary_column" then return true end
    if not ok then error(problem) end
  end
  return false
end

---@param bytes string
---@param group table
---@param columns influa.ParquetColumn[]
---@param count_bytes fun(bytes: integer)
---@return string lines
local function group_as_csv(bytes, group, columns, count_bytes)
  if group.rows == 0 then return "" end
  local by_column = list.map(columns, function(column) return read_chunk(bytes, group, column, count_bytes) end)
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
---@return influa.UnreadColumns
function parquet.as_csv(bytes)
  local footer = parquet.footer(bytes)
  local flat_columns, left_out = columns_of(footer)
  local row_groups = footer.row_groups or {}
  check_cell_count(row_groups, #flat_columns)
  local count_bytes = new_size_counter()
  local columns, kinds = {}, {}
  for _, column in ipairs(flat_columns) do
    if is_binary(bytes, row_groups, column, count_bytes) then
      left_out[column.name] = unread.BINARY
    else
      table.insert(columns, column)
      kinds[column.name] = column.kind
    end
  end
  if #columns == 0 then unread.check(left_out, list.keys(left_out)[1]) end
  local parts = { table.concat(list.map(list.pluck(columns, "name"), csv.quoted), ",") .. "\n" }
  for _, group in ipairs(row_groups) do
    table.insert(parts, group_as_csv(bytes, group, columns, count_bytes))
  end
  return table.concat(parts), kinds, left_out
end

return parquet
