--- Writes the simplest Parquet, for hubs that take nothing else: one plain page for each column.
local dates = require "influa.time.dates"
local format = require "influa.read.parquet.format"
local list = require "influa.base.list"

local I32, I64, BINARY, LIST, STRUCT = 5, 6, 8, 9, 12 -- Thrift's types

---@param cell string
---@return string
local function pack_text(cell) return ("<s4"):pack(cell) end

---@param cell string
---@return string
local function pack_integer(cell)
  local number = assert(tonumber(cell))
  return ("<i4"):pack(number)
end

---@param cell string
---@return string
local function pack_number(cell)
  local number = assert(tonumber(cell))
  return ("<d"):pack(number)
end

---@param cell string
---@return string
local function pack_date(cell) return ("<i4"):pack(assert(dates.from_text(cell))) end

--- How each kind of column is stored.
local STORAGE = {
  text = { type = 6, converted = format.CONVERTED.text, pack = pack_text },
  integer = { type = 1, pack = pack_integer },
  number = { type = 5, pack = pack_number },
  date = { type = 1, converted = format.CONVERTED.date, pack = pack_date },
}

---@class influa.ThriftValue
---@field type integer
---@field bytes string

---@param value integer not negative
---@return string
local function varint(value)
  if value < 0x80 then return string.char(value) end
  return string.char(value & 0x7F | 0x80) .. varint(value >> 7)
end

---@param value integer
---@return influa.ThriftValue
local function i32(value) return { type = I32, bytes = varint(2 * value) } end

---@param value integer
---@return influa.ThriftValue
local function i64(value) return { type = I64, bytes = varint(2 * value) } end

---@param value string
---@return influa.ThriftValue
local function binary(value) return { type = BINARY, bytes = varint(#value) .. value } end

---@param items influa.ThriftValue[] at least one
---@return influa.ThriftValue
local function list_of(items)
  local header = string.char(0xF0 | items[1].type) .. varint(#items)
  return { type = LIST, bytes = header .. table.concat(list.pluck(items, "bytes")) }
end

---@param fields table<integer, influa.ThriftValue?> by their numbers in parquet.thrift
---@return influa.ThriftValue
local function struct(fields)
  local parts = {}
  local before = 0
  for _, number in ipairs(list.keys(fields)) do
    local field = assert(fields[number])
    table.insert(parts, string.char((number - before) << 4 | field.type) .. field.bytes)
    before = number
  end
  return { type = STRUCT, bytes = table.concat(parts) .. "\0" }
end

--- A column's page, with its header.
---@param cells string[]
---@param pack fun(cell: string): string
---@return string
local function page_of(cells, pack)
  local definition_levels, values = {}, {}
  for i, cell in ipairs(cells) do
    local byte = (i + 7) // 8
    definition_levels[byte] = definition_levels[byte] or 0
    if cell ~= "NA" then
      definition_levels[byte] = definition_levels[byte] | 1 << (i - 1) % 8
      table.insert(values, pack(cell))
    end
  end
  local packed_levels = table.concat(list.map(definition_levels, function(byte) return string.char(byte) end))
  local body = ("<s4"):pack(varint(#definition_levels << 1 | 1) .. packed_levels) .. table.concat(values)
  local runs = i32(format.ENCODING.run_length)
  local data = struct { i32(#cells), i32(format.ENCODING.plain), runs, runs }
  return struct({ i32(format.PAGE.data), i32(#body), i32(#body), [5] = data }).bytes .. body
end

---@param header string[]
---@param kinds table<string, influa.ColumnKind> text, integer, number or date, by column
---@param rows string[][] where "NA" is null
---@return string
local function write(header, kinds, rows)
  local schema = { struct { [4] = binary("schema"), [5] = i32(#header) } }
  local pages, chunks = {}, {}
  local offset = #format.MAGIC
  for c, name in ipairs(header) do
    local storage = STORAGE[kinds[name]]
    local converted = storage.converted and i32(storage.converted)
    local optional = i32(format.REPETITION.optional)
    table.insert(schema, struct { [1] = i32(storage.type), [3] = optional, [4] = binary(name), [6] = converted })
    pages[c] = page_of(list.pluck(rows, c), storage.pack)
    local metadata = struct {
      i32(storage.type),
      list_of { i32(format.ENCODING.plain), i32(format.ENCODING.run_length) },
      list_of { binary(name) },
      i32(0), -- not compressed
      i64(#rows),
      i64(#pages[c]),
      i64(#pages[c]),
      [9] = i64(offset),
    }
    chunks[c] = struct { [2] = i64(offset), [3] = metadata }
    offset = offset + #pages[c]
  end
  local row_group = struct { list_of(chunks), i64(offset), i64(#rows) }
  local footer = struct({ i32(1), list_of(schema), i64(#rows), list_of { row_group } }).bytes
  return format.MAGIC .. table.concat(pages) .. footer .. ("<I4"):pack(#footer) .. format.MAGIC
end

return write
