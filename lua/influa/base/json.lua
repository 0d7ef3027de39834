--- JSON. cjson reads it; writing is done here, because cjson keeps 14 digits and orders keys at random.
local cjson = require("cjson").new()
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local text = require "influa.base.text"

local json = { null = cjson.null, EMPTY_OBJECT = {} }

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

--- An empty table is written as a list unless it is `EMPTY_OBJECT`, and what JSON cannot hold as null.
---@param value any
---@param indent? string "" for one item a line; everything on one line when absent
---@return string
function json.encode(value, indent)
  if type(value) == "string" then return quote(value) end
  if type(value) == "boolean" then return tostring(value) end
  if type(value) == "number" and numbers.is_finite(value) then return text.exact(value) end
  if type(value) ~= "table" then return "null" end
  if value == json.EMPTY_OBJECT then return "{}" end
  local deeper = indent and indent .. "  "
  if list.is_list(value) then
    local items = list.map(value, function(item) return json.encode(item, deeper) end)
    return "[" .. body(items, indent) .. "]"
  end
  local colon = indent and ": " or ":"
  local members = list.map(
    list.keys(value),
    function(key) return quote(tostring(key)) .. colon .. json.encode(value[key], deeper) end
  )
  return "{" .. body(members, indent) .. "}"
end

--- Every number comes back as a float.
---@param source string
---@return any
function json.decode(source)
  local ok, result = errors.try(cjson.decode, source)
  if not ok then errors.fail("invalid_json", "invalid JSON: %s", result.message) end
  return result
end

--- Where the string that opens at a position closes.
---@param source string
---@param start integer
---@return integer
local function end_of_string(source, start)
  local finish = start
  repeat
    finish = source:find('["\\]', finish + 1) or #source
    local is_escape = source:sub(finish, finish) == "\\"
    if is_escape then finish = finish + 1 end
  until not is_escape
  return finish
end

--- The text without comments, which some hubs have in their configuration.
---@param source string
---@return string
local function without_comments(source)
  local kept = {}
  local at = 1
  local start = source:find('["/]')
  while start do
    local _, comment_end = source:find("^//[^\n]*", start)
    if not comment_end then
      _, comment_end = source:find("^/%*.-%*/", start)
    end
    if comment_end then
      table.insert(kept, source:sub(at, start - 1))
      at = comment_end + 1
    else
      local finish = start
      if source:sub(start, start) == '"' then finish = end_of_string(source, start) end
      table.insert(kept, source:sub(at, finish))
      at = finish + 1
    end
    start = source:find('["/]', at)
  end
  return table.concat(kept) .. source:sub(at)
end

--- Like `decode`, for a file that people edit: it may have comments and a byte-order mark.
---@param source string
---@return any
function json.decode_edited(source)
  local unmarked = source:gsub("^\u{FEFF}", "")
  return json.decode(without_comments(unmarked))
end

return json
