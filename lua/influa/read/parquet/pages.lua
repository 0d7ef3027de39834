--- A column chunk, which is one column of one row group: an optional dictionary page, and then data pages.
local Cursor = require "influa.read.parquet.cursor"
local csv = require "influa.base.csv"
local encodings = require "influa.read.parquet.encodings"
local fail = require("influa.base.errors").fail
local format = require "influa.read.parquet.format"
local text = require "influa.base.text"
local thrift = require "influa.read.parquet.thrift"

local ENCODING, PAGE = format.ENCODING, format.PAGE
local LARGEST_PAGE = 1 << 28

---@class influa.ParquetChunk
---@field column influa.ParquetColumn
---@field codec string
---@field rows integer
---@field count_bytes fun(bytes: integer) counts towards the limit on the table's size
---@field cells string[] as CSV, so far
---@field dictionary? string[]

---@param chunk influa.ParquetChunk
---@param compressed string
---@param size any
---@return influa.Cursor
local function decompressed(chunk, compressed, size)
  if chunk.codec == "none" or size == 0 then return Cursor.new(compressed) end
  if not format.READ_CODECS[chunk.codec] then
    fail(
      "unsupported_format",
      "the Parquet file is compressed with %s, but only Snappy, zstd, LZ4 and gzip are read",
      chunk.codec
    )
  end
  if size and size > LARGEST_PAGE then
    fail("over_limit", "a Parquet page is over the limit of %d MB", LARGEST_PAGE >> 20)
  end
  chunk.count_bytes(Cursor.count(size, LARGEST_PAGE))
  local compression = require "influa.core.compression"
  return Cursor.new(compression.unpack(chunk.codec, compressed, size) or Cursor.damaged())
end

---@param chunk influa.ParquetChunk
---@param cursor influa.Cursor
---@param encoding integer?
---@param count integer
---@return string[]
local function decode_cells(chunk, cursor, encoding, count)
  local cells = encodings.values(cursor, encoding, chunk.column, count, chunk.count_bytes)
  local to_text = chunk.column.to_text
  local is_text = chunk.column.kind == "text"
  for i = 1, count do
    cells[i] = to_text(cells[i])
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
local function non_null_cells(chunk, cursor, encoding, count)
  if count == 0 then return {} end
  if encoding ~= ENCODING.plain_dictionary and encoding ~= ENCODING.run_length_dictionary then
    return decode_cells(chunk, cursor, encoding, count)
  end
  local dictionary = chunk.dictionary or {}
  local cells = {}
  for i, index in ipairs(encodings.rle_hybrid(cursor, cursor:unpack("B"), count)) do
    cells[i] = dictionary[index + 1] or Cursor.damaged()
  end
  return cells
end

---@param chunk influa.ParquetChunk
---@param page table its count and encoding
---@param definition_levels string? run-length encoded: 1 for each row that has a value
---@param values influa.Cursor
local function add_page(chunk, page, definition_levels, values)
  local cells, done = chunk.cells, #chunk.cells
  local count = Cursor.count(page.count, chunk.rows - done)
  local is_present = definition_levels and encodings.rle_hybrid(Cursor.new(definition_levels), 1, count) or {}
  local nulls = 0
  for _, level in ipairs(is_present) do
    if level == 0 then nulls = nulls + 1 end
  end
  local present = non_null_cells(chunk, values, page.encoding, count - nulls)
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
  chunk.count_bytes(bytes)
end

--- In a version 2 page the definition levels come first, and are not compressed.
---@param chunk influa.ParquetChunk
---@param header table
---@param compressed string
local function add_page_v2(chunk, header, compressed)
  local page = header.data_v2
  local body = Cursor.new(compressed)
  body:take(page.repetition_bytes or 0)
  local definition_levels = body:take(page.definition_bytes or 0)
  local size = (header.size or 0) - (body.at - 1)
  if page.is_compressed ~= false then body = decompressed(chunk, body:take(body:left()), size) end
  add_page(chunk, page, chunk.column.may_be_null and definition_levels or nil, body)
end

--- A writer may give each page the CRC-32 of its stored bytes.
---@param chunk influa.ParquetChunk
---@param stated integer? with a sign
---@param compressed string
local function verify_checksum(chunk, stated, compressed)
  if not stated then return end
  local compression = require "influa.core.compression"
  if compression.crc32(compressed) == stated & 0xFFFFFFFF then return end
  local template = "the Parquet file is damaged: a page of column '%s' does not match its checksum"
  fail("damaged_file", template, text.printable(chunk.column.name))
end

---@param chunk influa.ParquetChunk
---@param file influa.Cursor at a page's header
local function read_page(chunk, file)
  local header = thrift.read(file, format.PAGE_HEADER)
  local compressed = file:take(header.compressed_size)
  verify_checksum(chunk, header.checksum, compressed)
  if header.type == PAGE.dictionary and header.dictionary and not chunk.dictionary then
    local body = decompressed(chunk, compressed, header.size)
    local count = Cursor.count(header.dictionary.count, 8 * body:left())
    chunk.count_bytes(count)
    chunk.dictionary = decode_cells(chunk, body, ENCODING.plain, count)
  elseif header.type == PAGE.data and header.data then
    local body = decompressed(chunk, compressed, header.size)
    local definition_levels = chunk.column.may_be_null and body:take(body:unpack("<I4")) or nil
    add_page(chunk, header.data, definition_levels, body)
  elseif header.type == PAGE.data_v2 and header.data_v2 then
    add_page_v2(chunk, header, compressed)
  else
    Cursor.damaged()
  end
end

--- A column's cells in a row group, as CSV.
---@param bytes string the file
---@param metadata table where the column is
---@param column influa.ParquetColumn
---@param rows integer
---@param count_bytes fun(bytes: integer)
---@return string[]
local function read_pages(bytes, metadata, column, rows, count_bytes)
  local start = metadata.data_offset
  if (metadata.dictionary_offset or 0) > 0 then start = metadata.dictionary_offset end
  local file = Cursor.new(bytes, Cursor.count(start, #bytes) + 1)
  local codec = format.CODECS[metadata.codec] or "an unknown method"
  local chunk = { column = column, codec = codec, rows = rows, count_bytes = count_bytes, cells = {} }
  local from = file.at
  while #chunk.cells < rows do
    read_page(chunk, file)
  end
  count_bytes(file.at - from) -- many columns could point at the same pages
  return chunk.cells
end

return read_pages
