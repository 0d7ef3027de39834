--- The ways in which a page stores its values.
local Cursor = require "influa.read.parquet.cursor"
local ENCODING = require("influa.read.parquet.format").ENCODING
local fail = require("influa.base.errors").fail

local encodings = {}

---@type table<string, string?>
local NUMBER_FORMATS = { int32 = "<i4", int64 = "<i8", float = "<f", double = "<d" }
local LARGEST_BLOCK = 1 << 20
local LONGEST_SHARED_START = 1 << 12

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

--- Small numbers, in runs of one value and in groups of eight packed ones.
---@param cursor influa.Cursor
---@param width integer bits
---@param count integer
---@return integer[]
function encodings.runs(cursor, width, count)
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

--- Whole numbers as their differences, in blocks of smaller blocks that each have their own width.
---@param cursor influa.Cursor
---@param count integer
---@return integer[]
local function deltas(cursor, count)
  local block_size = Cursor.count(cursor:varint(), LARGEST_BLOCK)
  local parts = Cursor.count(cursor:varint(), block_size)
  if parts == 0 or cursor:varint() ~= count then Cursor.damaged() end
  local part_size = block_size // parts
  local values = { cursor:zigzag() } ---@type integer[]
  while #values < count do
    local least = cursor:zigzag()
    local widths = cursor:take(parts)
    for part = 1, parts do
      local done = #values
      if done >= count then break end
      local width = Cursor.count(widths:byte(part), 64)
      local bytes = cursor:take(math.min(part_size * width // 8, cursor:left()))
      unpack_bits(values, bytes, width, math.min(part_size, count - done))
      for i = done + 1, #values do
        values[i] = values[i - 1] + least + values[i]
      end
    end
  end
  return values
end

--- Texts after all their lengths.
---@param cursor influa.Cursor
---@param count integer
---@return string[]
local function texts_after_lengths(cursor, count)
  local lengths = deltas(cursor, count)
  local texts = {}
  for i = 1, count do
    texts[i] = cursor:take(lengths[i])
  end
  return texts
end

--- Texts that each start with some of the one before.
---@param cursor influa.Cursor
---@param count integer
---@param spend fun(bytes: integer)
---@return string[]
local function texts_with_shared_starts(cursor, count, spend)
  local shared = deltas(cursor, count)
  local texts = texts_after_lengths(cursor, count)
  local before = ""
  for i = 1, count do
    spend(Cursor.count(shared[i], LONGEST_SHARED_START))
  end
  for i = 1, count do
    before = before:sub(1, Cursor.count(shared[i], #before)) .. texts[i]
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
local function split_bytes(cursor, column, count)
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
---@param spend fun(bytes: integer) is told of the text that is about to be made
---@return any[]
function encodings.values(cursor, encoding, column, count, spend)
  local physical = column.physical
  local is_text = physical == "bytes" or physical == "fixed"
  if encoding == ENCODING.plain then return plain(cursor, column, count) end
  if encoding == ENCODING.split_bytes and column.width > 0 then return split_bytes(cursor, column, count) end
  if encoding == ENCODING.delta and physical:find("^int[36]") then return deltas(cursor, count) end
  if encoding == ENCODING.delta_length and is_text then return texts_after_lengths(cursor, count) end
  if encoding == ENCODING.delta_bytes and is_text then return texts_with_shared_starts(cursor, count, spend) end
  if encoding == ENCODING.run_length and physical == "boolean" then
    cursor:take(4) -- the length
    return encodings.runs(cursor, 1, count)
  end
  return fail("column '%s' of the Parquet file has an unknown encoding", column.name)
end

return encodings
