--- What a Lua function does, apart from how its source is laid out. This reads the output of Lua 5.4's `string.dump`,
--- which holds no names or comments, but does hold the lines on which each function starts and ends.
local bytecode = {}

local FIRST_FUNCTION = 33 -- the position after the header and the number of upvalues
local INSTRUCTION_BYTES, NUMBER_BYTES, UPVALUE_BYTES, SIGNATURE_BYTES = 4, 8, 3, 3
local NUMBER_TAG, STRING_TAG = 3, 4 -- the low four bits of a constant's tag
local EMPTY_DEBUG_LISTS = 4

---@class influa.DumpReader
---@field dump string
---@field position integer
---@field code string[] the parts that do not depend on the layout
---@field strings string[] the string constants, which include the names of globals and fields

---@param reader influa.DumpReader
---@param count integer
---@return string
local function read_bytes(reader, count)
  reader.position = reader.position + count
  return reader.dump:sub(reader.position - count, reader.position - 1)
end

--- A size is written in base 128, and its last digit has the high bit set.
---@param reader influa.DumpReader
---@return integer
local function read_size(reader)
  local size = 0
  repeat
    local digit = read_bytes(reader, 1):byte()
    size = size << 7 | digit & 0x7f
  until digit >= 0x80
  return size
end

---@param reader influa.DumpReader
local function read_constant(reader)
  local start = reader.position
  local tag = read_bytes(reader, 1):byte() & 0x0f
  if tag == NUMBER_TAG then read_bytes(reader, NUMBER_BYTES) end
  if tag == STRING_TAG then table.insert(reader.strings, read_bytes(reader, read_size(reader) - 1)) end
  table.insert(reader.code, reader.dump:sub(start, reader.position - 1))
end

--- The outermost function's upvalues are located among the variables around it, which are no part of its code.
---@param reader influa.DumpReader
---@param is_nested boolean
local function read_function(reader, is_nested)
  read_size(reader) -- the source's name, which is empty
  read_size(reader) -- the first line
  read_size(reader) -- the last line
  table.insert(reader.code, read_bytes(reader, SIGNATURE_BYTES))
  table.insert(reader.code, read_bytes(reader, INSTRUCTION_BYTES * read_size(reader)))
  for _ = 1, read_size(reader) do
    read_constant(reader)
  end
  local upvalues = read_bytes(reader, UPVALUE_BYTES * read_size(reader))
  if is_nested then table.insert(reader.code, upvalues) end
  for _ = 1, read_size(reader) do
    read_function(reader, true)
  end
  read_bytes(reader, EMPTY_DEBUG_LISTS)
end

--- The instructions and constants of a Lua function, with those of the functions inside it.
---@param action function
---@return string code
---@return string[] strings its string constants
function bytecode.of(action)
  local reader = { dump = string.dump(action, true), position = FIRST_FUNCTION, code = {}, strings = {} }
  read_function(reader, false)
  return table.concat(reader.code), reader.strings
end

return bytecode
