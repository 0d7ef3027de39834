--- What Parquet's own types cannot say of a column: its time zone, or that it holds pandas periods. Writers put
--- that in the footer's metadata, as an Arrow schema or else as pandas' JSON.
local Cursor = require "influa.read.parquet.cursor"
local errors = require "influa.base.errors"
local json = require "influa.base.json"
local read_arrow_schema = require "influa.read.parquet.arrow_schema"

---@class influa.ParquetAnnotation
---@field zone? string such as "Europe/Berlin" or "+09:00"
---@field period? string a pandas frequency, such as "W-SAT"

--- A text at some depth of a JSON value, or nil if it has another shape.
---@param value any
---@param ... string the keys that lead to it
---@return string?
local function text_at(value, ...)
  for _, key in ipairs { ... } do
    value = type(value) == "table" and value[key]
  end
  return type(value) == "string" and value or nil
end

---@param source string
---@return table<string, influa.ParquetAnnotation?>
local function of_pandas(source)
  local ok, described = errors.try(json.decode, source)
  if not ok or type(described) ~= "table" then Cursor.damaged() end
  local annotations = {}
  for _, column in ipairs(type(described.columns) == "table" and described.columns or {}) do
    local name = text_at(column, "field_name") or text_at(column, "name") or ""
    local numpy_type = text_at(column, "numpy_type") or ""
    annotations[name] =
      { zone = text_at(column, "metadata", "timezone"), period = numpy_type:match("^period%[(.*)%]$") }
  end
  return annotations
end

---@param footer table
---@return table<string, influa.ParquetAnnotation?> by column
local function annotations_of(footer)
  local metadata = {} ---@type table<string, string?>
  for _, entry in ipairs(footer.metadata or {}) do
    metadata[entry.key or ""] = entry.value
  end
  local schema = metadata["ARROW:schema"]
  if schema then return read_arrow_schema(schema) end
  return of_pandas(metadata.pandas or "{}")
end

return annotations_of
