--- JSON. cjson reads it; writing is done here, because cjson keeps 14 digits and orders keys at random.
local cjson = require("cjson").new()
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local text = require "influa.base.text"

local json = { null = cjson.null }

cjson.decode_max_depth(100)
cjson.decode_invalid_numbers(false)

---@param value string
---@return string
local function quote(value)
  return '"' .. value:gsub('[%c"\\]', function(c) return (c:find("%c") and "\\u%04x" or "\\%c"):format(c:byte()) end)
    .. '"'
end

--- An empty table is written as a list.
---@param value any
---@param indent? string "" for one item a line; everything on one line when absent
---@return string
function json.encode(value, indent)
  if type(value) == "string" then return quote(value) end
  if type(value) == "boolean" then return tostring(value) end
  if type(value) == "number" then return math.abs(value) < math.huge and text.exact(value) or "null" end
  if type(value) ~= "table" then return "null" end
  local inner, is_list = indent and indent .. "  ", list.is_list(value)
  local parts = list.map(is_list and value or list.keys(value), function(item)
    if is_list then return json.encode(item, inner) end
    return quote(tostring(item)) .. (indent and ": " or ":") .. json.encode(value[item], inner)
  end)
  local body = indent and #parts > 0 and "\n" .. inner .. table.concat(parts, ",\n" .. inner) .. "\n" .. indent
  return (is_list and "[%s]" or "{%s}"):format(body or table.concat(parts, ","))
end

--- Every number comes back as a float.
---@param source string
---@return any
function json.decode(source) return errors.within("invalid JSON", cjson.decode, source) end

return json
