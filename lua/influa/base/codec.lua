--- Plain data (tables, numbers, text, booleans, tensors) to bytes and back, for saved models and workers.
--- The bytes are a safetensors file. The tables are JSON in its metadata, where {"$kind": ...} stands for what JSON
--- cannot say. Nothing in it is ever run.
local fail = require("influa.base.errors").fail
local json = require "influa.base.json"
local list = require "influa.base.list"
local safetensors = require "influa.base.safetensors"
local tensor = require "influa.base.tensor"

local codec = {}

local MAX_DEPTH = 30
local SPECIAL_NUMBERS = { nan = 0 / 0, inf = math.huge, ["-inf"] = -math.huge }
local classes, class_names = {}, {}

--- Lets objects with this metatable be stored. `revive` checks their fields and rebuilds them.
---@param name string
---@param metatable table
---@param revive? fun(fields: table): table
function codec.register(name, metatable, revive)
  class_names[metatable] = name
  classes[name] = revive or function(fields) return setmetatable(fields, metatable) end
end

---@param value number
---@return any
local function flatten_number(value)
  if value ~= value then return { ["$number"] = "nan" } end
  if math.abs(value) == math.huge then return { ["$number"] = tostring(value) } end
  if math.type(value) == "integer" and math.abs(value + 0.0) < 2 ^ 53 then return value end
  if not math.tointeger(value) then return value end
  return { ["$number"] = math.type(value) == "float" and ("%.1f"):format(value) or tostring(value) }
end

---@param value any
---@param path string names tensors, and the place of a mistake
---@param tensors table<string, influa.Tensor> filled in
---@param depth integer
---@return any
local function flatten(value, path, tensors, depth)
  if type(value) == "number" then return flatten_number(value) end
  if type(value) == "string" or type(value) == "boolean" or value == nil then return value end
  if tensor.is_tensor(value) then
    while tensors[path] do path = path .. "_" end
    tensors[path] = value
    return { ["$tensor"] = path }
  end
  local class = class_names[getmetatable(value) or false]
  if type(value) ~= "table" or (getmetatable(value) and not class) or depth > MAX_DEPTH then
    fail("%s cannot be stored: only tables, numbers, text, booleans and tensors can, with no cycles", path)
  end
  local out, as_pairs, is_list = {}, {}, list.is_list(value)
  local has_plain_keys = true
  for i, key in ipairs(list.keys(value)) do
    out[key] = flatten(value[key], path .. "." .. tostring(key), tensors, depth + 1)
    as_pairs[i] = { flatten(key, path, tensors, depth + 1), out[key] }
    has_plain_keys = has_plain_keys and type(key) == "string" and key:sub(1, 1) ~= "$"
  end
  if not is_list and not has_plain_keys then out = { ["$pairs"] = as_pairs } end
  return class and { ["$class"] = class, fields = out } or out
end

---@param value any
---@param tensors table<string, influa.Tensor>
---@return any
local function restore(value, tensors)
  if type(value) == "number" then return math.tointeger(value) or value end
  if type(value) ~= "table" then
    if value == json.null then return nil end
    return value
  end
  if value["$tensor"] then return tensors[value["$tensor"]] or fail("a tensor is missing") end
  if value["$number"] then
    return SPECIAL_NUMBERS[value["$number"]] or tonumber(value["$number"]) or fail("a number is damaged")
  end
  if value["$class"] then
    local revive, fields = classes[value["$class"]], restore(value.fields, tensors)
    return revive and type(fields) == "table" and revive(fields) or fail("an object is of an unknown kind")
  end
  local out = {}
  if value["$pairs"] then
    for _, pair in ipairs(list.is_list(value["$pairs"]) and value["$pairs"] or { false }) do
      local key = type(pair) == "table" and restore(pair[1], tensors)
      if not key or key ~= key then fail("a table is damaged") end
      out[key] = restore(pair[2], tensors)
    end
    return out
  end
  for key, item in pairs(value) do out[key] = restore(item, tensors) end
  return out
end

---@param value any
---@param metadata? table<string, string> stored beside it
---@param name? string what to call the value in tensor names and errors
---@return string
function codec.encode(value, metadata, name)
  local tensors = {}
  local content = json.encode(flatten(value, name or "value", tensors, 0))
  return safetensors.encode(tensors, list.merge(metadata, { content = content }))
end

---@param bytes string
---@param check? fun(metadata: table<string, string>) may refuse the file before its content is read
---@return any
function codec.decode(bytes, check)
  local tensors, metadata = safetensors.decode(bytes)
  if check then check(metadata) end
  if type(metadata.content) ~= "string" then fail("it has no content") end
  return restore(json.decode(metadata.content), tensors)
end

return codec
