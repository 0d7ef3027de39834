--- Finds the places where a module holds tensors: its table at any depth, and the locals that its functions use.
--- A tensor there is a parameter if training changes it by its gradient, and otherwise a buffer.
local list = require "influa.base.list"
local ownership = require "influa.nn.ownership"
local tensor = require "influa.tensor"

local slots = {}

--- One field of a table, or one local variable.
---@class influa.Slot
---@field name string such as "encoder.1.weight", or "forward:head.bias" for a local that `forward` uses
---@field value any
---@field replace fun(value: any)
---@field is_own boolean whether it is the module's, rather than part of a script's data that the module refers to
---@field is_shared? boolean whether it lies in a layer that the script made before a network model's module
---@field holder? table the table, if it is a field

--- What the script could get at before each network model's module was built.
---@type table<table, influa.ScriptData?>
local known_scripts = setmetatable({}, { __mode = "k" })

--- Whether a slot of this name is reached through a function's local variable.
---@param name any
---@return boolean
function slots.is_in_closure(name) return tostring(name):find(":", 1, true) ~= nil end

--- The module that a compiled one stands for; any other value as it is.
---@generic T
---@param value T
---@return T
function slots.original(value)
  local metatable = getmetatable(value)
  return type(metatable) == "table" and rawget(metatable, "stands_for") or value
end

--- Calls a function that builds a module. Only the local variables that this call creates count as the module's own.
---@param build function
---@param ... any
---@return any
function slots.build(build, ...)
  if not ownership.is_users_function(build) then return build(...) end
  local script = ownership.reachable_from { build, ... }
  script.precedes_module = true
  local built = build(...)
  if type(built) == "table" then known_scripts[slots.original(built)] = script end
  return built
end

--- The keys under which a tensor could lie, in a fixed order. A long list of numbers has none.
---@param holder table
---@return any[]
local function promising_keys(holder)
  local keys = {}
  for key, value in next, holder do
    local can_hold = type(value) == "table" or type(value) == "function" or type(value) == "userdata"
    if can_hold and (type(key) == "string" or type(key) == "number") then keys[key] = true end
  end
  return list.keys(keys)
end

--- The slots that hold a tensor, a table or a function, and all local variables, in a fixed order. Tables come before
--- functions, so a parameter that is in both is named by the table.
---@param root table a module
---@param script? influa.ScriptData without it, every local variable counts as the module's own
---@return influa.Slot[]
local function search(root, script)
  local found, functions = {}, {}
  local seen = ownership.library_tables()
  seen[_G] = true -- a global belongs to no one module

  ---@param slot influa.Slot
  local function visit(slot)
    local value = slots.original(slot.value)
    table.insert(found, slot)
    if (type(value) ~= "table" and type(value) ~= "function") or seen[value] then return end
    seen[value] = true
    if ownership.is_users_function(value) then table.insert(functions, slot) end
    if type(value) == "function" then return end

    script = known_scripts[value] or script
    local is_reached = script ~= nil and script.reached[value] == true
    local is_older = is_reached and assert(script).precedes_module
    local is_scripts = is_older or (is_reached and slots.is_in_closure(slot.name))
    local is_module = getmetatable(value) == getmetatable(root)
    local is_own = is_module or (slot.is_own and not is_scripts and not ownership.is_library_object(value))
    local prefix = value == root and "" or slot.name .. "."
    for _, key in ipairs(promising_keys(value)) do
      local function replace(new) value[key] = new end
      visit {
        name = prefix .. key,
        value = value[key],
        replace = replace,
        is_own = is_own,
        is_shared = slot.is_shared or is_older,
        holder = value,
      }
    end
  end

  visit { name = "", value = root, replace = function() end, is_own = true }
  for _, slot in ipairs(functions) do -- the list grows as they lead to others
    local action = slot.value
    for position = 1, assert(debug.getinfo(action, "u")).nups do
      local name, value = debug.getupvalue(action, position)
      local function replace(new) debug.setupvalue(action, position, new) end
      local is_own = slot.is_own and not (script and ownership.is_scripts_variable(script, action, position))
      visit {
        name = slot.name .. ":" .. name,
        value = value,
        replace = replace,
        is_own = is_own,
        is_shared = slot.is_shared,
      }
    end
  end
  return found
end

--- Whether a slot holds a buffer.
---@param slot influa.Slot
---@return boolean
function slots.holds_buffer(slot) return tensor.is_tensor(slot.value) and not tensor.is_parameter(slot.value) end

--- All of a module's slots. Finding out what the script can get at takes a search of its data, so that is done only
--- if a local variable holds a buffer or is about to.
---@param network influa.Module
---@param expects_local_buffers? boolean
---@return influa.Slot[]
function slots.all(network, expects_local_buffers)
  local root = slots.original(network)
  local found = search(root)
  local function is_local_buffer(slot) return slots.holds_buffer(slot) and slots.is_in_closure(slot.name) end
  if not expects_local_buffers and not list.find(found, is_local_buffer) then return found end
  local is_known = list.find(found, function(slot) return known_scripts[slots.original(slot.value)] ~= nil end)
  if is_known then return found end
  return search(root, ownership.of_running_script())
end

--- One slot for each parameter, though several may share it.
---@param network influa.Module
---@return influa.Slot[]
function slots.of_parameters(network)
  local is_listed = {}
  return list.filter(search(slots.original(network)), function(slot)
    if not tensor.is_parameter(slot.value) or is_listed[slot.value] then return false end
    is_listed[slot.value] = true
    return true
  end)
end

return slots
