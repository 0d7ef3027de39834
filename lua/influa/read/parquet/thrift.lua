--- Thrift's compact protocol, in which Parquet describes its columns and pages.
local Cursor = require "influa.read.parquet.cursor"

local thrift = {}

--- The fields to keep, by number: a name, and what it holds. That is "integer", "string", "boolean", another
--- struct's fields, or `{ list = ... }`.
---@alias influa.ThriftFields table<integer, [string, any]>

local TRUE, FALSE = 1, 2
local BYTE, I16, I32, I64 = 3, 4, 5, 6
local DOUBLE, BINARY = 7, 8
local LIST, SET, MAP, STRUCT = 9, 10, 11, 12
local DEEPEST = 16
local LONG_LIST = 15

local read_value ---@type fun(cursor: influa.Cursor, wire_type: integer, wanted: any, depth: integer): any

--- An item of a list or a map. There a boolean has a byte of its own.
---@param cursor influa.Cursor
---@param wire_type integer
---@param wanted any
---@param depth integer
---@return any
local function read_item(cursor, wire_type, wanted, depth)
  if wire_type == TRUE or wire_type == FALSE then wire_type = BYTE end
  return read_value(cursor, wire_type, wanted, depth)
end

---@param cursor influa.Cursor
---@param wanted any what each item holds; nil to skip them
---@param depth integer
---@return any[]
local function read_list(cursor, wanted, depth)
  local header = cursor:unpack("B")
  local size = header >> 4
  if size == LONG_LIST then size = Cursor.count(cursor:varint(), cursor:left()) end
  local items = {}
  for i = 1, size do
    local item = read_item(cursor, header & 0xF, wanted, depth)
    if wanted then items[i] = item end
  end
  return items
end

---@param cursor influa.Cursor
---@param depth integer
local function skip_map(cursor, depth)
  local size = Cursor.count(cursor:varint(), cursor:left())
  if size == 0 then return end
  local types = cursor:unpack("B")
  for _ = 1, size do
    read_item(cursor, types >> 4, nil, depth)
    read_item(cursor, types & 0xF, nil, depth)
  end
end

---@param cursor influa.Cursor
---@param fields influa.ThriftFields
---@param depth integer
---@return table
local function read_struct(cursor, fields, depth)
  local struct = {}
  local number = 0
  local header = cursor:unpack("B")
  while header ~= 0 do
    local step = header >> 4
    number = step > 0 and number + step or cursor:zigzag()
    local field = fields[number]
    local value = read_value(cursor, header & 0xF, field and field[2], depth)
    if field then struct[field[1]] = value end
    header = cursor:unpack("B")
  end
  return struct
end

---@param wire_type integer
---@return string
local function kind_on_wire(wire_type)
  if wire_type == TRUE or wire_type == FALSE then return "boolean" end
  if wire_type >= BYTE and wire_type <= I64 then return "integer" end
  if wire_type == BINARY then return "string" end
  if wire_type == LIST or wire_type == SET then return "list" end
  if wire_type == STRUCT then return "struct" end
  return "other"
end

---@param wanted any
---@return string
local function kind_wanted(wanted)
  if type(wanted) == "string" then return wanted end
  return wanted.list and "list" or "struct"
end

---@param cursor influa.Cursor
---@param wire_type integer
---@param wanted any what it must hold; nil to skip it
---@param depth integer
---@return any
function read_value(cursor, wire_type, wanted, depth)
  local kind = kind_on_wire(wire_type)
  if depth > DEEPEST or (wanted and kind_wanted(wanted) ~= kind) then Cursor.damaged() end
  if kind == "boolean" then return wire_type == TRUE end
  if wire_type == BYTE then return cursor:unpack("b") end
  if wire_type == I16 or wire_type == I32 or wire_type == I64 then return cursor:zigzag() end
  if wire_type == DOUBLE then return cursor:unpack("<d") end
  if kind == "string" then return cursor:take(cursor:varint()) end
  if kind == "list" then return read_list(cursor, wanted and wanted.list, depth + 1) end
  if kind == "struct" then return read_struct(cursor, wanted or {}, depth + 1) end
  if wire_type == MAP then return skip_map(cursor, depth + 1) end
  return Cursor.damaged()
end

--- Reads a struct. Each field that is kept holds what `fields` says, or is absent.
---@param cursor influa.Cursor
---@param fields influa.ThriftFields
---@return table
function thrift.read(cursor, fields) return read_struct(cursor, fields, 1) end

return thrift
