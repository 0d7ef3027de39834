--- A position in some bytes, which cannot be moved past their end.
local fail = require("influa.base.errors").fail

---@class influa.Cursor
---@field bytes string
---@field at integer the next byte
local Cursor = {}
Cursor.__index = Cursor

--- Refuses the file.
---@return any never
function Cursor.damaged() return fail("damaged_file", "the Parquet file is cut short or damaged") end

---@param bytes string
---@param at? integer
---@return influa.Cursor
function Cursor.new(bytes, at) return setmetatable({ bytes = bytes, at = at or 1 }, Cursor) end

--- A count from the file, which must be a whole number from 0 to `most`.
---@param value any
---@param most integer
---@return integer
function Cursor.count(value, most)
  if math.type(value) ~= "integer" or value < 0 or value > most then Cursor.damaged() end
  return value
end

--- How many bytes are left.
---@return integer
function Cursor:left() return #self.bytes - self.at + 1 end

--- The next bytes.
---@param count any
---@return string
function Cursor:take(count)
  local from = self.at
  self.at = from + Cursor.count(count, self:left())
  return self.bytes:sub(from, self.at - 1)
end

--- The next value, in a format of string.unpack that has a fixed size.
---@param format string
---@return any
function Cursor:unpack(format)
  if format:packsize() > self:left() then Cursor.damaged() end
  local value, after = format:unpack(self.bytes, self.at)
  self.at = after
  return value
end

--- A whole number in groups of seven bits, the lowest first.
---@return integer
function Cursor:varint()
  local value = 0
  for shift = 0, 63, 7 do
    local byte = self:unpack("B")
    value = value | (byte & 0x7F) << shift
    if byte < 0x80 then return value end
  end
  return Cursor.damaged()
end

--- A varint that counts 0, -1, 1, -2 and so on.
---@return integer
function Cursor:zigzag()
  local value = self:varint()
  return (value >> 1) ~ -(value & 1)
end

return Cursor
