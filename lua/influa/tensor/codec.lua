--- Plain data (tables, numbers, text, booleans, tensors) to bytes and back, for saved models and workers.
--- The bytes are a safetensors file. The tables are JSON in its metadata, where {"$kind": ...} stands for what JSON
--- cannot say. Nothing in it is ever run.
local NAN = require("influa.base.numbers").NAN
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local json = require "influa.base.json"
local list = require "influa.base.list"
local safetensors = require "influa.tensor.safetensors"
local tensor = require "influa.tensor"

local codec = {}

local MAX_DEPTH = 30
local EXACT_IN_JSON = 1 << 53
local SPECIAL_NUMBERS = { nan = NAN, inf = math.huge, ["-inf"] = -math.huge }
local revivers, migrations, class_names = {}, {}, {}

--- Lets objects with this metatable be stored. `revive` checks their fields and rebuilds them.
---@param name string
---@param metatable table
---@param revive? fun(fields: table): table
function codec.register(name, metatable, revive)
  class_names[metatable] = name
  revivers[name] = revive or function(fields) return setmetatable(fields, metatable) end
end

--- Lets objects that an earlier release stored be opened. `migrate` gets the fields of every stored object of that
--- class before they are revived, and returns them in today's form.
---@param name string
---@param migrate fun(fields: table): table
function codec.migrate(name, migrate) migrations[name] = migrate end

codec.register("Rows", Rows)

--- JSON has no NaN or infinity, rounds large integers, and does not tell 2.0 from 2.
---@param value number
---@return any
local function flatten_number(value)
  if value ~= value then return { ["$number"] = "nan" } end
  if value == math.huge or value == -math.huge then return { ["$number"] = tostring(value) } end
  if math.type(value) == "integer" then
    if value > -EXACT_IN_JSON and value < EXACT_IN_JSON then return value end
    return { ["$number"] = tostring(value) }
  end
  if math.tointeger(value) then return { ["$number"] = ("%.1f"):format(value) } end
  return value
end

---@param key any
---@return boolean
local function is_json_key(key) return type(key) == "string" and key:sub(1, 1) ~= "$" end

---@param value any
---@param path string names tensors, and the place of a mistake
---@param tensors table<string, influa.Tensor> filled in
---@param depth integer
---@return any
local function flatten(value, path, tensors, depth)
  if type(value) == "number" then return flatten_number(value) end
  if type(value) == "string" or type(value) == "boolean" or value == nil then return value end
  if tensor.is_tensor(value) then
    while tensors[path] do
      path = path .. "_"
    end
    tensors[path] = value
    return { ["$tensor"] = path }
  end
  local metatable = getmetatable(value)
  local class = metatable and class_names[metatable]
  if type(value) ~= "table" or (metatable and not class) or depth > MAX_DEPTH then
    fail(
      "not_storable",
      "%s cannot be stored: only tables, numbers, text, booleans and tensors can, with no cycles",
      path
    )
  end
  local keys, fields = list.keys(value), {}
  for _, key in ipairs(keys) do
    fields[key] = flatten(value[key], path .. "." .. tostring(key), tensors, depth + 1)
  end
  if not list.is_list(value) and not list.all(keys, is_json_key) then
    local entries = list.map(keys, function(key) return { flatten(key, path, tensors, depth + 1), fields[key] } end)
    fields = { ["$pairs"] = entries }
  end
  if class then return { ["$class"] = class, fields = fields } end
  return fields
end

local restore ---@type fun(value: any, tensors: table<string, influa.Tensor>): any

---@param entries any
---@param tensors table<string, influa.Tensor>
---@return table
local function restore_pairs(entries, tensors)
  if not list.is_list(entries) then fail("damaged_file", "a table is damaged") end
  local restored = {}
  for _, entry in ipairs(entries) do
    if type(entry) ~= "table" then fail("damaged_file", "a table is damaged") end
    local key = restore(entry[1], tensors)
    if not key or key ~= key then fail("damaged_file", "a table is damaged") end
    restored[key] = restore(entry[2], tensors)
  end
  return restored
end

---@param stored table
---@param tensors table<string, influa.Tensor>
---@return table
local function restore_object(stored, tensors)
  local revive = revivers[stored["$class"]]
  local fields = restore(stored.fields, tensors)
  if not revive or type(fields) ~= "table" then fail("damaged_file", "an object is of an unknown kind") end
  local migrate = migrations[stored["$class"]]
  return revive(migrate and migrate(fields) or fields)
end

---@param value any
---@param tensors table<string, influa.Tensor>
---@return any
function restore(value, tensors)
  if value == json.null then return nil end
  if type(value) == "number" then return math.tointeger(value) or value end
  if type(value) ~= "table" then return value end
  if value["$tensor"] then return tensors[value["$tensor"]] or fail("damaged_file", "a tensor is missing") end
  if value["$number"] then
    local number = SPECIAL_NUMBERS[value["$number"]] or tonumber(value["$number"])
    return number or fail("damaged_file", "a number is damaged")
  end
  if value["$class"] then return restore_object(value, tensors) end
  if value["$pairs"] then return restore_pairs(value["$pairs"], tensors) end
  local restored = {}
  for key, item in pairs(value) do
    restored[key] = restore(item, tensors)
  end
  return restored
end

---@param value any
---@param metadata? table<string, string>
---@param name? string
---@return table<string, influa.Tensor> tensors
---@return table<string, string> metadata
local function tensors_and_metadata(value, metadata, name)
  local tensors = {}
  local content = json.encode(flatten(value, name or "value", tensors, 0))
  return tensors, list.merge(metadata, { content = content })
end

--- The bytes of a message between processes, which needs no checksum.
---@param value any
---@param metadata? table<string, string> stored beside it
---@param name? string what to call the value in tensor names and errors
---@return string
function codec.encode(value, metadata, name) return safetensors.encode(tensors_and_metadata(value, metadata, name)) end

--- The bytes of a file. They include a checksum, so that `decode` refuses them if any of them has changed.
---@param value any
---@param metadata? table<string, string>
---@param name? string
---@return string
function codec.encode_file(value, metadata, name)
  return safetensors.encode_with_checksum(tensors_and_metadata(value, metadata, name))
end

---@param bytes string
---@param check? fun(metadata: table<string, string>, has_checksum: boolean) may refuse the file at the start
---@return any
function codec.decode(bytes, check)
  local tensors, metadata, has_checksum = safetensors.decode(bytes)
  if check then check(metadata, has_checksum) end
  if type(metadata.content) ~= "string" then fail("damaged_file", "it has no content") end
  return restore(json.decode(metadata.content), tensors)
end

return codec
