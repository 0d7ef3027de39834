--- The encodings of a page's values, under their names in Parquet's specification.
local Cursor = require "influa.read.parquet.cursor"
local ENCODING = require("influa.read.parquet.format").ENCODING
local fail = require("influa.base.errors").fail

local encodings = {}

---@type table<string, string?>
local NUMBER_FORMATS = { int32 = "<i4", int64 = "<i8", float = "<f", double = "<d" }
local LARGEST_BLOCK = 1 << 20
local LONGEST_PREFIX = 1 << 12

--- Appends numbers of `width` bits each, packed from the lowest bit up.
---@param values integer[]
---@param bytes string
---@param width integer 0 to 64
---@param count integer
local function unpack_bits(values, bytes, width, count)
  if count * width > 8 * #bytes then Cursor.damaged() end
  local padded = bytes .. ("\0"):rep(9)
  local done = #values
  local mask = ~(-1 << width)
  for i = 0, count - 1 do
    local first_bit = i * width
    local low, high = ("<i8B"):unpack(padded, (first_bit >> 3) + 1)
    local shift = first_bit & 7
    values[done + i + 1] = (low >> shift | high << 64 - shift) & mask
  end
end

--- Small integers, as runs of one value mixed with bit-packed groups of eight.
---@param cursor influa.Cursor
---@param width integer bits
---@param count integer
---@return integer[]
function encodings.rle_hybrid(cursor, width, count)
  Cursor.count(width, 32)
  local values = {}
  while #values < count do
    local header = cursor:varint()
    local length = Cursor.count(header >> 1, math.maxinteger >> 8)
    if header & 1 == 1 then
      local bytes = cursor:take(math.min(length * width, cursor:left())) -- the last group may be cut short
      unpack_bits(values, bytes, width, math.min(8 * length, count - #values))
    else
      local value = width > 0 and cursor:unpack("<I" .. (width + 7) // 8) or 0
      for i = #values + 1, math.min(#values + length, count) do
        values[i] = value
      end
    end
  end
  return values
end

--- Integers as their differences, in blocks of miniblocks that each have their own bit width.
---@param cursor influa.Cursor
---@param count integer
---@return integer[]
local function delta_binary_packed(cursor, count)
  local block_size = Cursor.count(cursor:varint(), LARGEST_BLOCK)
  local miniblocks = Cursor.count(cursor:varint(), block_size)
  if miniblocks == 0 or cursor:varint() ~= count then Cursor.damaged() end
  local miniblock_size = block_size // miniblocks
  local values = { cursor:zigzag() } ---@type integer[]
  while #values < count do
    local min_delta = cursor:zigzag()
    local widths = cursor:take(miniblocks)
    for miniblock = 1, miniblocks do
      local done = #values
      if done >= count then break end
      local width = Cursor.count(widths:byte(miniblock), 64)
      local bytes = cursor:take(math.min(miniblock_size * width // 8, cursor:left()))
      unpack_bits(values, bytes, width, math.min(miniblock_size, count - done))
      for i = done + 1, #values do
        values[i] = values[i - 1] + min_delta + values[i]
      end
    end
  end
  return values
end

--- The lengths of all the strings, and then their bytes.
---@param cursor influa.Cursor
---@param count integer
---@return string[]
local function delta_length_byte_array(cursor, count)
  local lengths = delta_binary_packed(cursor, count)
  local texts = {}
  for i = 1, count do
    texts[i] = cursor:take(lengths[i])
  end
  return texts
end

--- Strings that each share a prefix with the one before.
---@param cursor influa.Cursor
---@param count integer
---@param count_bytes fun(bytes: integer)
---@return string[]
local function delta_byte_array(cursor, count, count_bytes)
  local prefix_lengths = delta_binary_packed(cursor, count)
  local texts = delta_length_byte_array(cursor, count)
  local before = ""
  for i = 1, count do
    count_bytes(Cursor.count(prefix_lengths[i], LONGEST_PREFIX))
  end
  for i = 1, count do
    before = before:sub(1, Cursor.count(prefix_lengths[i], #before)) .. texts[i]
    texts[i] = before
  end
  return texts
end

---@param cursor influa.Cursor
---@param column influa.ParquetColumn
---@param count integer
---@return any[]
local function plain(cursor, column, count)
  local number_format = NUMBER_FORMATS[column.physical]
  local values = {}
  if column.physical == "boolean" then
    unpack_bits(values, cursor:take((count + 7) // 8), 1, count)
  elseif number_format then
    local bytes = cursor:take(count * column.width)
    for i = 1, count do
      values[i] = number_format:unpack(bytes, (i - 1) * column.width + 1)
    end
  elseif column.physical == "bytes" then
    for i = 1, count do
      values[i] = cursor:take(cursor:unpack("<I4"))
    end
  else
    for i = 1, count do
      values[i] = cursor:take(column.width)
    end
  end
  return values
end

--- Values with all their first bytes together, then all their second ones, and so on.
---@param cursor influa.Cursor
---@param column influa.ParquetColumn
---@param count integer
---@return any[]
local function byte_stream_split(cursor, column, count)
  local streams = cursor:take(count * column.width)
  local joined = {}
  for i = 1, count do
    for at = i, #streams, count do
      joined[#joined + 1] = streams:sub(at, at)
    end
  end
  return plain(Cursor.new(table.concat(joined)), column, count)
end

--- A page's values, other than those that come from a dictionary.
---@param cursor influa.Cursor
---@param encoding integer?
---@param column influa.ParquetColumn
---@param count integer
---@param count_bytes fun(bytes: integer) counts the text that is about to be made towards the size limit
---@return any[]
function encodings.values(cursor, encoding, column, count, count_bytes)
  local physical = column.physical
  local is_text = physical == "bytes" or physical == "fixed"
  if encoding == ENCODING.plain then return plain(cursor, column, count) end
  if encoding == ENCODING.byte_stream_split and column.width > 0 then
    return byte_stream_split(cursor, column, count)
  end
  if encoding == ENCODING.delta and physical:find("^int[36]") then return delta_binary_packed(cursor, count) end
  if encoding == ENCODING.delta_length and is_text then return delta_length_byte_array(cursor, count) end
  if encoding == ENCODING.delta_bytes and is_text then return delta_byte_array(cursor, count, count_bytes) end
  if encoding == ENCODING.run_length and physical == "boolean" then
    cursor:take(4) -- the length
    return encodings.rle_hybrid(cursor, 1, count)
  end
  return fail("unsupported_format", "column '%s' of the Parquet file has an unknown encoding", column.name)
end

return encodings
