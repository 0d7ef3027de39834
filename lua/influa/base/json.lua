--- JSON. cjson reads it; writing is done here, because cjson keeps 14 digits and orders keys at random.
local cjson = require("cjson").new()
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local text = require "influa.base.text"

local json = { null = cjson.null }

cjson.decode_max_depth(100)
cjson.decode_invalid_numbers(false)

---@param character string
---@return string
local function escape(character)
  if character:find("%c") then return ("\\u%04x"):format(character:byte()) end
  return "\\" .. character
end

---@param value string
---@return string
local function quote(value)
  local escaped = value:gsub('[%c"\\]', escape)
  return '"' .. escaped .. '"'
end

--- What goes between a list's or an object's brackets.
---@param parts string[]
---@param indent? string
---@return string
local function body(parts, indent)
  if not indent or #parts == 0 then return table.concat(parts, ",") end
  local line_start = "\n" .. indent .. "  "
  return line_start .. table.concat(parts, "," .. line_start) .. "\n" .. indent
end

--- An empty table is written as a list, and what JSON cannot hold as null.
---@param value any
---@param indent? string "" for one item a line; everything on one line when absent
---@return string
function json.encode(value, indent)
  if type(value) == "string" then return quote(value) end
  if type(value) == "boolean" then return tostring(value) end
  if type(value) == "number" and numbers.is_finite(value) then return text.exact(value) end
  if type(value) ~= "table" then return "null" end
  local deeper = indent and indent .. "  "
  if list.is_list(value) then
    local items = list.map(value, function(item) return json.encode(item, deeper) end)
    return "[" .. body(items, indent) .. "]"
  end
  local colon = indent and ": " or ":"
  local members = list.map(list.keys(value), function(key)
    return quote(tostring(key)) .. colon .. json.encode(value[key], deeper)
  end)
  return "{" .. body(members, indent) .. "}"
end

--- Every number comes back as a float.
---@param source string
---@return any
function json.decode(source)
  local ok, result = errors.try(cjson.decode, source)
  if not ok then errors.fail("invalid JSON: %s", result.message) end
  return result
end

return json
