--- A Parquet file's columns, and how each one's values are written as text.
local Cursor = require "influa.read.parquet.cursor"
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local format = require "influa.read.parquet.format"
local list = require "influa.base.list"
local text = require "influa.base.text"

---@alias influa.ColumnKind "text"|"integer"|"number"|"date"|"time"|"boolean"|"null"

---@class influa.ParquetColumn
---@field name string
---@field physical string
---@field width integer bytes, or 0 if that varies
---@field may_be_null boolean
---@field kind influa.ColumnKind
---@field to_text fun(value: any): string

local CONVERTED = format.CONVERTED
local WIDTHS = { boolean = 0, bytes = 0, int32 = 4, int64 = 8, int96 = 12, float = 4, double = 8 }
local TICKS_IN_SECOND = { milliseconds = 1000, microseconds = 1000000, nanoseconds = 1000000000 }
local SECONDS_IN_DAY, JULIAN_DAY_ZERO = 86400, 2440588
local FURTHEST_DAY = 3000000 -- after the year 9999
local WIDEST_FIXED, LARGEST_SCALE = 1024, 76

--- The low 32 bits, with their sign: sums of deltas may have overflowed.
---@param value integer
---@return integer
local function as_int32(value) return ((value & 0xFFFFFFFF) ~ 0x80000000) - 0x80000000 end

---@param day integer
---@return string
local function day_text(day)
  if day < -FURTHEST_DAY or day > FURTHEST_DAY then return "" end -- such as a database's "infinity"
  return dates.text(day)
end

--- A date, with its time of day unless that is midnight.
---@param seconds integer since 1970
---@return string
local function time_text(seconds)
  local date = day_text(seconds // SECONDS_IN_DAY)
  local time = seconds % SECONDS_IN_DAY
  if time == 0 or date == "" then return date end
  return ("%sT%02d:%02d:%02d"):format(date, time // 3600, time // 60 % 60, time % 60)
end

---@param bytes string
---@return string
local function int96_text(bytes)
  local nanoseconds, julian_day = ("<i8i4"):unpack(bytes)
  return time_text((julian_day - JULIAN_DAY_ZERO) * SECONDS_IN_DAY + nanoseconds // TICKS_IN_SECOND.nanoseconds)
end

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

---@param element table of the schema
---@return integer? ticks in a second, if the column holds times
local function ticks_of(element)
  local timestamp = element.logical and element.logical.timestamp
  for unit, ticks in pairs(TICKS_IN_SECOND) do
    if timestamp and timestamp.unit and timestamp.unit[unit] then return ticks end
    if element.converted and element.converted == CONVERTED[unit] then return ticks end
  end
  return nil
end

---@param element table
---@param physical string
---@return influa.ColumnKind
---@return fun(value: any): string
local function logical_type_of(element, physical)
  local logical = element.logical or {}
  local ticks = ticks_of(element)
  if logical.float16 then
    fail("unsupported_format", "column '%s' holds 16-bit numbers, which are not read", element.name)
  end
  if logical.null then return "null", tostring end
  if physical == "boolean" then
    return "boolean", function(bit) return tostring(bit == 1) end
  end
  if physical == "float" then return "number", float_text end
  if physical == "double" then return "number", double_text end
  if physical == "int96" then return "time", int96_text end
  if element.converted == CONVERTED.decimal then
    return "number", decimal_formatter(Cursor.count(element.scale or 0, LARGEST_SCALE))
  end
  if physical == "bytes" or physical == "fixed" then return "text", tostring end
  if logical.date or element.converted == CONVERTED.date then
    return "date", function(day) return day_text(as_int32(day)) end
  end
  if ticks then
    return "time", function(count) return time_text(count // ticks) end
  end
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

---@param element table
---@return influa.ParquetColumn
local function column_of(element)
  if not element.name then Cursor.damaged() end
  if (element.children or 0) > 0 or element.repetition == format.REPETITION.repeated then
    local template = "column '%s' is nested (a list, a map or a struct), but only flat Parquet tables are read"
    fail("unsupported_format", template, text.printable(element.name))
  end
  local physical = format.PHYSICAL_TYPES[element.type] or Cursor.damaged()
  local kind, to_text = logical_type_of(element, physical)
  return {
    name = element.name,
    physical = physical,
    width = WIDTHS[physical] or Cursor.count(element.width, WIDEST_FIXED),
    may_be_null = element.repetition == format.REPETITION.optional,
    kind = kind,
    to_text = to_text,
  }
end

---@param schema table[] the root, and then its columns
---@return influa.ParquetColumn[]
local function columns(schema) return list.map(table.move(schema, 2, #schema, 1, {}), column_of) end

return columns
