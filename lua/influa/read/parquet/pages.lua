--- One column of one group of rows: a dictionary perhaps, and then pages of values.
local Cursor = require "influa.read.parquet.cursor"
local csv = require "influa.base.csv"
local encodings = require "influa.read.parquet.encodings"
local fail = require("influa.base.errors").fail
local format = require "influa.read.parquet.format"
local thrift = require "influa.read.parquet.thrift"

local ENCODING, PAGE = format.ENCODING, format.PAGE
local CODECS_READ = { snappy = true, gzip = true, zstd = true }
local LARGEST_PAGE = 1 << 28

---@class influa.ParquetChunk
---@field column influa.ParquetColumn
---@field codec string
---@field rows integer
---@field spend fun(bytes: integer) counts towards the limit on the table's size
---@field cells string[] as CSV, so far
---@field dictionary? string[]

---@param chunk influa.ParquetChunk
---@param packed string
---@param size any
---@return influa.Cursor
local function unpacked(chunk, packed, size)
  if chunk.codec == "none" or size == 0 then return Cursor.new(packed) end
  if not CODECS_READ[chunk.codec] then
    fail("the Parquet file is compressed with %s, but only Snappy, zstd and gzip are read", chunk.codec)
  end
  if size and size > LARGEST_PAGE then fail("a Parquet page is over the limit of %d MB", LARGEST_PAGE >> 20) end
  chunk.spend(Cursor.count(size, LARGEST_PAGE))
  local compression = require "influa.core.compression"
  return Cursor.new(compression.unpack(chunk.codec, packed, size) or Cursor.damaged())
end

---@param chunk influa.ParquetChunk
---@param cursor influa.Cursor
---@param encoding integer?
---@param count integer
---@return string[]
local function stored_cells(chunk, cursor, encoding, count)
  local cells = encodings.values(cursor, encoding, chunk.column, count, chunk.spend)
  local show = chunk.column.show
  local is_text = chunk.column.kind == "text"
  for i = 1, count do
    cells[i] = show(cells[i])
    if is_text then cells[i] = csv.quoted(cells[i]) end
  end
  return cells
end

--- The cells of a page that are not null.
---@param chunk influa.ParquetChunk
---@param cursor influa.Cursor
---@param encoding integer?
---@param count integer
---@return string[]
local function present_cells(chunk, cursor, encoding, count)
  if count == 0 then return {} end
  if encoding ~= ENCODING.plain_dictionary and encoding ~= ENCODING.run_length_dictionary then
    return stored_cells(chunk, cursor, encoding, count)
  end
  local dictionary = chunk.dictionary or {}
  local cells = {}
  for i, index in ipairs(encodings.runs(cursor, cursor:unpack("B"), count)) do
    cells[i] = dictionary[index + 1] or Cursor.damaged()
  end
  return cells
end

---@param chunk influa.ParquetChunk
---@param page table its count and encoding
---@param marks string? a bit for each row, in runs: 1 where it has a value
---@param values influa.Cursor
local function add_page(chunk, page, marks, values)
  local cells, done = chunk.cells, #chunk.cells
  local count = Cursor.count(page.count, chunk.rows - done)
  local is_present = marks and encodings.runs(Cursor.new(marks), 1, count) or {}
  local nulls = 0
  for _, mark in ipairs(is_present) do
    if mark == 0 then nulls = nulls + 1 end
  end
  local present = present_cells(chunk, values, page.encoding, count - nulls)
  local used, bytes = 0, 0
  for i = 1, count do
    local cell = ""
    if is_present[i] ~= 0 then
      used = used + 1
      cell = present[used]
    end
    cells[done + i] = cell
    bytes = bytes + #cell
  end
  chunk.spend(bytes)
end

--- In the second version the marks come first, and are not compressed.
---@param chunk influa.ParquetChunk
---@param header table
---@param packed string
local function add_page_v2(chunk, header, packed)
  local page = header.data_v2
  local body = Cursor.new(packed)
  body:take(page.repetition_bytes or 0)
  local marks = body:take(page.definition_bytes or 0)
  local size = (header.size or 0) - (body.at - 1)
  if page.is_compressed ~= false then body = unpacked(chunk, body:take(body:left()), size) end
  add_page(chunk, page, chunk.column.may_be_null and marks or nil, body)
end

---@param chunk influa.ParquetChunk
---@param file influa.Cursor at a page's header
local function read_page(chunk, file)
  local header = thrift.read(file, format.PAGE_HEADER)
  local packed = file:take(header.packed_size)
  if header.type == PAGE.dictionary and header.dictionary and not chunk.dictionary then
    local body = unpacked(chunk, packed, header.size)
    local count = Cursor.count(header.dictionary.count, 8 * body:left())
    chunk.spend(count)
    chunk.dictionary = stored_cells(chunk, body, ENCODING.plain, count)
  elseif header.type == PAGE.data and header.data then
    local body = unpacked(chunk, packed, header.size)
    local marks = chunk.column.may_be_null and body:take(body:unpack("<I4")) or nil
    add_page(chunk, header.data, marks, body)
  elseif header.type == PAGE.data_v2 and header.data_v2 then
    add_page_v2(chunk, header, packed)
  else
    Cursor.damaged()
  end
end

--- A column's cells in a group of rows, as CSV.
---@param bytes string the file
---@param metadata table where the column is
---@param column influa.ParquetColumn
---@param rows integer
---@param spend fun(bytes: integer)
---@return string[]
local function read_pages(bytes, metadata, column, rows, spend)
  local start = metadata.data_offset
  if (metadata.dictionary_offset or 0) > 0 then start = metadata.dictionary_offset end
  local file = Cursor.new(bytes, Cursor.count(start, #bytes) + 1)
  local codec = format.CODECS[metadata.codec] or "an unknown method"
  local chunk = { column = column, codec = codec, rows = rows, spend = spend, cells = {} }
  local from = file.at
  while #chunk.cells < rows do
    read_page(chunk, file)
  end
  spend(file.at - from) -- many columns could point at the same pages
  return chunk.cells
end

return read_pages
