--- The time zones and pandas periods in an Arrow schema, which is a FlatBuffers message in base64. Fields are numbered
--- as in Arrow's Message.fbs and Schema.fbs.
local Cursor = require "influa.read.parquet.cursor"

local MESSAGE = { header = 2 }
local SCHEMA = { fields = 1 }
local FIELD = { name = 0, type_code = 2, type = 3, metadata = 6 }
local ENTRY = { key = 0, value = 1 }
local TIMESTAMP = { type_code = 10, zone = 1 }
local CONTINUATION = "\xFF\xFF\xFF\xFF" -- newer writers put it before the message's length
local BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
local LONGEST_TEXT, MOST_ENTRIES, MOST_COLUMNS = 1024, 8, 100000

---@param encoded string
---@return string
local function from_base64(encoded)
  local bytes = encoded:gsub("=", "A"):gsub("....", function(group)
    local bits = 0
    for i = 1, 4 do
      local position = BASE64:find(group:sub(i, i), 1, true) or Cursor.damaged()
      bits = bits << 6 | position - 1
    end
    return (">I3"):pack(bits)
  end)
  return bytes
end

---@param bytes string
---@param at integer from 0, like all offsets here
---@param number_format string
---@return integer
local function number_at(bytes, at, number_format)
  return Cursor.new(bytes, Cursor.count(at, #bytes) + 1):unpack(number_format)
end

--- Where the reference at an offset points.
---@param bytes string
---@param at integer? nil for a field that is absent, though it is required
---@return integer
local function follow(bytes, at)
  if not at then return Cursor.damaged() end
  return at + number_at(bytes, at, "<I4")
end

--- Where a table has a field, or nil if it has none. A table starts with the way back to its list of offsets.
---@param bytes string
---@param table_at integer
---@param field integer
---@return integer?
local function field_at(bytes, table_at, field)
  local offsets_at = table_at - number_at(bytes, table_at, "<i4")
  local entry = 4 + 2 * field
  if entry >= number_at(bytes, offsets_at, "<I2") then return nil end
  local offset = number_at(bytes, offsets_at + entry, "<I2")
  return offset > 0 and table_at + offset or nil
end

--- The start of a field's text, or "" if it has none.
---@param bytes string
---@param table_at integer
---@param field integer
---@return string
local function text_field(bytes, table_at, field)
  local reference = field_at(bytes, table_at, field)
  if not reference then return "" end
  local at = follow(bytes, reference)
  local length = math.min(number_at(bytes, at, "<I4"), LONGEST_TEXT)
  return Cursor.new(bytes, at + 5):take(length)
end

--- Where the first tables of a list are.
---@param bytes string
---@param table_at integer
---@param field integer
---@param most integer
---@return integer[]
local function list_field(bytes, table_at, field, most)
  local reference = field_at(bytes, table_at, field)
  if not reference then return {} end
  local at, items = follow(bytes, reference), {}
  for i = 1, math.min(number_at(bytes, at, "<I4"), most) do
    items[i] = follow(bytes, at + 4 * i)
  end
  return items
end

---@param bytes string
---@param column integer where its Field is
---@return string?
local function zone_of(bytes, column)
  local type_code_at = field_at(bytes, column, FIELD.type_code)
  if not type_code_at or number_at(bytes, type_code_at, "B") ~= TIMESTAMP.type_code then return nil end
  local zone = text_field(bytes, follow(bytes, field_at(bytes, column, FIELD.type)), TIMESTAMP.zone)
  return zone ~= "" and zone or nil
end

---@param bytes string
---@param column integer where its Field is
---@return string? frequency
local function period_of(bytes, column)
  local metadata = {} ---@type table<string, string?>
  for _, entry in ipairs(list_field(bytes, column, FIELD.metadata, MOST_ENTRIES)) do
    metadata[text_field(bytes, entry, ENTRY.key)] = text_field(bytes, entry, ENTRY.value)
  end
  if metadata["ARROW:extension:name"] ~= "pandas.period" then return nil end
  return (metadata["ARROW:extension:metadata"] or ""):match('"freq": ?"([^"]*)"')
end

---@param encoded string
---@return table<string, influa.ParquetAnnotation> by column, for those that have any
local function read_arrow_schema(encoded)
  local bytes = from_base64(encoded)
  local message = follow(bytes, bytes:sub(1, 4) == CONTINUATION and 8 or 4)
  local schema = follow(bytes, field_at(bytes, message, MESSAGE.header))
  local annotations = {}
  for _, column in ipairs(list_field(bytes, schema, SCHEMA.fields, MOST_COLUMNS)) do
    local annotation = { zone = zone_of(bytes, column), period = period_of(bytes, column) }
    if next(annotation) then annotations[text_field(bytes, column, FIELD.name)] = annotation end
  end
  return annotations
end

return read_arrow_schema
