--- The arguments of a compiled call: tensors, numbers, text, booleans, and plain tables of those.
local core = require "influa.core.compile"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local arguments = {}

local MAX_DEPTH = 4
local IS_SIMPLE = { ["nil"] = true, boolean = true, number = true, string = true }

---@param holder table
---@return boolean
local function is_plain_table(holder)
  if getmetatable(holder) then return false end
  for key in pairs(holder) do
    if type(key) ~= "string" and type(key) ~= "number" then return false end
  end
  return true
end

--- A call's arguments, flattened.
---@class influa.Arguments
---@field key_parts string[] that describe everything but the tensors' values
---@field tensors influa.Tensor[] each once
---@field objects any[] the same, with the tables
---@field position table<any, integer?> among the objects

---@param value any
---@param found influa.Arguments
---@param depth integer
---@return boolean is_plain
local function add_value(value, found, depth)
  local key_parts = found.key_parts
  if IS_SIMPLE[type(value)] then
    key_parts[#key_parts + 1] = ("%q"):format(value)
    return true
  end
  if found.position[value] then -- the network can tell that two arguments are one, as self-attention does
    key_parts[#key_parts + 1] = "object " .. found.position[value]
    return true
  end
  table.insert(found.objects, value)
  found.position[value] = #found.objects
  if tensor.is_tensor(value) then
    key_parts[#key_parts + 1] = "tensor"
    table.insert(found.tensors, value)
    return true
  end
  if type(value) ~= "table" or depth == MAX_DEPTH or not is_plain_table(value) then return false end
  key_parts[#key_parts + 1] = "{"
  for _, key in ipairs(list.keys(value)) do
    key_parts[#key_parts + 1] = ("%q"):format(key)
    if not add_value(value[key], found, depth + 1) then return false end
  end
  key_parts[#key_parts + 1] = "}"
  return true
end

--- Text that is the same for calls that one plan can serve, and their parts.
---@param given table packed
---@param is_training boolean
---@return string? key nil if they are not plain data
---@return influa.Arguments
function arguments.describe(given, is_training)
  local found =
    { key_parts = { is_training and "training" or "predicting" }, tensors = {}, objects = {}, position = {} }
  for i = 1, given.n do
    if not add_value(given[i], found, 0) then return nil, found end
  end
  table.insert(found.key_parts, core.signature(found.tensors))
  return table.concat(found.key_parts, " "), found
end

--- Starts a trace, and gives a copy of the arguments whose tensors are placeholders for those of any later call.
--- An object that the network can also reach in another way stays itself, since the network may recognise it.
---@param given table packed
---@param found influa.Arguments
---@param is_held table<any, boolean>
---@return table
function arguments.start_trace(given, found, is_held)
  local copies = {}
  for i, placeholder in ipairs(core.start(found.tensors)) do
    copies[found.tensors[i]] = placeholder
  end
  local function copy_of(value)
    if IS_SIMPLE[type(value)] or is_held[value] then return value end
    if copies[value] then return copies[value] end
    copies[value] = {}
    for key, item in pairs(value) do
      copies[value][key] = copy_of(item)
    end
    return copies[value]
  end
  return copy_of(given)
end

--- Whether the network would recognise just the same arguments in two calls.
---@param objects any[]
---@param recorded any[] of the call that was recorded: those that were held, and otherwise false
---@param is_held table<any, boolean>
---@return boolean
function arguments.are_alike(objects, recorded, is_held)
  for i, object in ipairs(objects) do
    if not rawequal(is_held[object] and object or false, recorded[i]) then return false end
  end
  return true
end

return arguments
