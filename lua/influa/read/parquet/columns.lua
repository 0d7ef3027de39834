--- A Parquet file's columns, and how each one's values are written as text.
local Cursor = require "influa.read.parquet.cursor"
local annotations_of = require "influa.read.parquet.annotations"
local fail = require("influa.base.errors").fail
local format = require "influa.read.parquet.format"
local text = require "influa.base.text"
local times = require "influa.read.parquet.times"
local unread = require "influa.read.unread"

---@alias influa.ColumnKind "text"|"integer"|"number"|"date"|"time"|"boolean"|"null"

---@class influa.ParquetColumn
---@field name string
---@field chunk integer its position in a row group
---@field physical string
---@field width integer bytes, or 0 if that varies
---@field may_be_null boolean
---@field may_be_binary boolean whether it holds bytes that are not declared to be text
---@field kind influa.ColumnKind
---@field to_text fun(value: any): string

local CONVERTED = format.CONVERTED
local WIDTHS = { boolean = 0, bytes = 0, int32 = 4, int64 = 8, int96 = 12, float = 4, double = 8 }
local WIDEST_FIXED, LARGEST_SCALE = 1024, 76

--- The low 32 bits, with their sign: sums of deltas may have overflowed.
---@param value integer
---@return integer
local function as_int32(value) return ((value & 0xFFFFFFFF) ~ 0x80000000) - 0x80000000 end

---@param value number
---@return string
local function double_text(value)
  if value ~= value then return "NaN" end
  return text.exact(value)
end

--- The fewest digits that give the same 32-bit number, so that 0.1 stays 0.1.
---@param value number
---@return string
local function float_text(value)
  for digits = 6, 9 do
    local written = ("%." .. digits .. "g"):format(value)
    local rounded = ("f"):unpack(("f"):pack(tonumber(written) or 0))
    if rounded == value then return written end
  end
  return double_text(value)
end

--- A decimal is a whole number, or its big-endian bytes, over a power of ten.
---@param scale integer
---@return fun(value: integer|string): string
local function decimal_formatter(scale)
  return function(value)
    if type(value) == "number" then return text.exact(value / 10 ^ scale) end
    if #value > WIDEST_FIXED then Cursor.damaged() end
    local whole = (value:byte() or 0) >= 0x80 and -1.0 or 0.0
    for i = 1, #value do
      whole = 256 * whole + value:byte(i)
    end
    return double_text(whole / 10 ^ scale)
  end
end

--- The first bytes of a hash or a geometry show that it is not text, and so end the reading of its column.
---@param bytes string
---@return string
local function checked_text(bytes)
  if not utf8.len(bytes) or bytes:find("[\0-\8\14-\31]") then fail("binary_column", "a column holds binary data") end
  return bytes
end

---@param element table
---@param physical string
---@param annotation influa.ParquetAnnotation
---@return influa.ColumnKind
---@return fun(value: any): string
local function logical_type_of(element, physical, annotation)
  local logical = element.logical or {}
  if logical.null then return "null", tostring end
  if physical == "boolean" then
    return "boolean", function(bit) return tostring(bit == 1) end
  end
  if physical == "float" then return "number", float_text end
  if physical == "double" then return "number", double_text end
  if physical == "int96" then return "time", times.int96_formatter(annotation.zone) end
  if element.converted == CONVERTED.decimal then
    return "number", decimal_formatter(Cursor.count(element.scale or 0, LARGEST_SCALE))
  end
  if physical == "bytes" or physical == "fixed" then
    local is_declared = logical.text or element.converted == CONVERTED.text
    return "text", is_declared and tostring or checked_text
  end
  if logical.date or element.converted == CONVERTED.date then
    return "date", function(day) return times.day_text(as_int32(day)) end
  end
  local timestamp_text = times.timestamp_formatter(element, annotation.zone)
  if timestamp_text then return "time", timestamp_text end
  local period_text = annotation.period and times.period_formatter(annotation.period)
  if period_text then return "date", period_text end
  if element.converted == CONVERTED.uint32 then
    return "integer", function(n) return tostring(n & 0xFFFFFFFF) end
  end
  if element.converted == CONVERTED.uint64 then
    return "integer", function(n) return text.exact(n < 0 and n + 2 ^ 64 or n) end
  end
  if physical == "int32" then
    return "integer", function(n) return tostring(as_int32(n)) end
  end
  return "integer", tostring
end

--- What a column holds, if that is something that is never read.
---@param element table
---@param annotation influa.ParquetAnnotation
---@return string?
local function unread_content(element, annotation)
  if (element.children or 0) > 0 or element.repetition == format.REPETITION.repeated then return unread.NESTED end
  if not element.type then Cursor.damaged() end
  if element.logical and element.logical.float16 then return "16-bit numbers" end
  if (element.width or 0) > WIDEST_FIXED then return unread.BINARY end
  if annotation.period and not times.period_formatter(annotation.period) then
    return ("periods of frequency %s"):format(text.printable(annotation.period))
  end
  return nil
end

---@param element table
---@param chunk integer
---@param annotation influa.ParquetAnnotation
---@return influa.ParquetColumn
local function column_of(element, chunk, annotation)
  local physical = format.PHYSICAL_TYPES[element.type] or Cursor.damaged()
  local kind, to_text = logical_type_of(element, physical, annotation)
  return {
    name = element.name,
    chunk = chunk,
    physical = physical,
    width = WIDTHS[physical] or Cursor.count(element.width, WIDEST_FIXED),
    may_be_null = element.repetition == format.REPETITION.optional,
    may_be_binary = to_text == checked_text,
    kind = kind,
    to_text = to_text,
  }
end

--- The schema is a tree that is listed depth first, and each of its leaves has a chunk in every row group.
---@param schema table[]
---@param root integer the position of a column
---@return integer after the position of the next column
---@return integer leaves
local function subtree(schema, root)
  local position, last, leaves = root, root, 0
  while position <= last do
    local children = Cursor.count(schema[position].children or 0, #schema - last)
    if children == 0 then leaves = leaves + 1 end
    last = last + children
    position = position + 1
  end
  return position, leaves
end

---@param footer table
---@return influa.ParquetColumn[]
---@return influa.UnreadColumns
local function columns_of(footer)
  local schema, annotations = footer.schema, annotations_of(footer)
  local columns, left_out = {}, {}
  local position, chunk = 2, 1 -- the first element is the root
  while position <= #schema do
    local element = schema[position]
    local annotation = annotations[element.name or Cursor.damaged()] or {}
    local content = unread_content(element, annotation)
    if content then
      left_out[element.name] = content
    else
      table.insert(columns, column_of(element, chunk, annotation))
    end
    local after, leaves = subtree(schema, position)
    position = after
    chunk = chunk + leaves
  end
  return columns, left_out
end

return columns_of
