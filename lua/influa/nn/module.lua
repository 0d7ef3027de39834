--- A module is a table with a `forward` function. Its parameters and buffers are found wherever it holds them, so a
--- layer declares nothing else to be trained and saved.
local buffers = require "influa.nn.buffers"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local slots = require "influa.nn.slots"
local surplus = require "influa.nn.surplus"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local module = {}

---@class influa.Module
---@field forward fun(self: influa.Module, ...): influa.Tensor
---@field [any] any
---@overload fun(...): influa.Tensor
local Module = {}
Module.__index = Module

local training = false

--- The `forward` functions of the built-in layers.
---@type table<function, boolean?>
local built_in = setmetatable({}, { __mode = "k" })

--- Makes a module of a table with a `forward(self, x)` function, parameters and other modules. Layers that `forward`
--- holds as locals belong to it too. Its other tensors are buffers: they are not trained, but are saved with its
--- weights.
---@param fields table
---@return influa.Module
function module.new(fields)
  if type(fields) ~= "table" or type(fields.forward) ~= "function" then
    errors.fail("bad_argument", "nn.module: needs a table with a 'forward' function")
  end
  return setmetatable(fields, Module)
end

--- Makes a built-in layer, whose methods warn of surplus arguments.
---@param name string
---@param fields table
---@return influa.Module
function module.layer(name, fields)
  fields.forward = surplus.checked_method(name, fields.forward)
  if fields.run then fields.run = surplus.checked_method(name .. ":run", fields.run) end
  built_in[fields.forward] = true
  return module.new(fields)
end

---@param value any
---@return boolean
function module.is_module(value) return getmetatable(module.original(value)) == Module end

--- A proxy for a module, which shares all its fields but `forward`. `nn.compile` returns one.
---@param original influa.Module
---@param run function takes forward's arguments, without self
---@return influa.Module
function module.stand_in(original, run)
  local function forward(_, ...) return run(...) end
  built_in[forward] = built_in[original.forward]
  return setmetatable({}, {
    stands_for = original,
    __index = function(_, key) return key == "forward" and forward or original[key] end,
    __newindex = original,
    __len = function() return #original end,
    __pairs = function() return pairs(original) end,
    __call = Module.__call,
    __tostring = Module.__tostring,
  })
end

module.original = slots.original

--- Calls a whole network. Only a user's `forward` gets what follows x: a built-in layer would take the targets
--- for its state, mask or residual.
---@param network influa.Module
---@param x influa.Tensor
---@param ... any
---@return influa.Tensor
function module.apply(network, x, ...)
  if built_in[network.forward] then return network:forward(x) end
  return network:forward(x, ...)
end

--- A trainable float32 copy of a tensor.
---@param values influa.Tensor
---@return influa.Tensor
function module.parameter(values) return tensor.with_grad(values, "float32") end

--- A parameter drawn uniformly from -bound to bound.
---@param shape integer[]
---@param bound number
---@return influa.Tensor
function module.uniform(shape, bound) return module.parameter((tensor.uniform(shape) * 2 - 1) * bound) end

--- Whether a training step is under way. Dropout acts only then.
---@return boolean
function module.is_training() return training end

--- Runs a function as part of a training step.
---@param action function
---@param ... any
---@return any ...
function module.training(action, ...)
  local before = training
  training = true
  local _ <close> = errors.finally(function() training = before end)
  return action(...)
end

--- The tensors that training changes. Buffers are not among them.
---@return influa.Tensor[]
function Module:parameters(...)
  surplus.warn("Module:parameters", 0, ...)
  return list.pluck(slots.of_parameters(self), "value")
end

--- A copy of the values of the parameters and the buffers, by name. A buffer's name starts with "buffer/".
---@return table<string, influa.Tensor>
function Module:weights(...)
  surplus.warn("Module:weights", 0, ...)
  local weights = {}
  for _, slot in ipairs(slots.of_parameters(self)) do
    weights[slot.name] = slot.value:detach():clone()
  end
  buffers.save(self, weights)
  return weights
end

--- Fails unless the weights fit. Those held in closures may be absent: files of the first release have none.
---@param parameters influa.Slot[]
---@param weights table<string, influa.Tensor>
local function check_weights(parameters, weights)
  local function is_required(name) return not slots.is_in_closure(name) and not buffers.parse_name(name) end
  local needed = list.filter(list.pluck(parameters, "name"), is_required)
  local given = list.filter(list.keys(weights), is_required)
  if #given ~= #needed then
    errors.fail("shape_mismatch", "load: the network has %d parameters, but %d were given", #needed, #given)
  end
  for name, values in pairs(weights) do
    if buffers.parse_name(name) and not tensor.is_tensor(values) then
      errors.fail("bad_argument", "load: '%s' must be a tensor, not a %s", name, type(values))
    end
  end
  local absent = {}
  for _, slot in ipairs(parameters) do
    local values, shape = weights[slot.name], slot.value:shape_text()
    local found = tensor.is_tensor(values) and values:shape_text() or "nothing"
    if values == nil and slots.is_in_closure(slot.name) then
      table.insert(absent, slot.name)
    elseif found ~= shape then
      errors.fail("shape_mismatch", "load: parameter '%s' has shape %s, but was given %s", slot.name, shape, found)
    end
  end
  if #absent > 0 then
    log.warn_once(
      "untrained_parameters",
      "load: no weights were given for %s, which stay untrained",
      text.listing(absent)
    )
  end
end

--- Sets the parameters and the buffers from what `weights()` gave. Buffers that it lacks stay as they are.
---@param weights table<string, influa.Tensor>
---@return influa.Module self
function Module:load(weights, ...)
  surplus.warn("Module:load", 1, ...)
  if type(weights) ~= "table" then errors.fail("bad_argument", "load: needs the table that weights() gave") end
  local parameters = slots.of_parameters(self)
  check_weights(parameters, weights)
  local new_dtype -- if the parameters change their type, so do the buffers
  for _, slot in ipairs(parameters) do
    local saved = weights[slot.name]
    if saved then slot.value:assign(saved) end
    if saved and saved:dtype() ~= slot.value:dtype() then new_dtype = slot.value:dtype() end
  end
  buffers.load(self, weights, new_dtype)
  return self
end

--- Changes the type of the parameters and the buffers.
---@param dtype influa.DType
---@return influa.Module self
function Module:to(dtype, ...)
  surplus.warn("Module:to", 1, ...)
  local all, converted = slots.all(self), {}
  for _, slot in ipairs(all) do
    if tensor.is_parameter(slot.value) then
      converted[slot.value] = converted[slot.value] or slot.value:with_grad(dtype)
    elseif slot.is_own and slots.holds_buffer(slot) then
      converted[slot.value] = converted[slot.value] or slot.value:to(dtype or slot.value:dtype())
    end
  end
  for _, slot in ipairs(all) do
    local is_scripts_field = slot.holder and not slot.is_own and slots.holds_buffer(slot)
    if converted[slot.value] and not is_scripts_field then slot.replace(converted[slot.value]) end
  end
  return self
end

--- A value for a `<close>` variable, which undoes a block's changes to a network model's module. A layer that the
--- script made outside the model is shared by every fit, and must carry nothing from one to another.
---@param network influa.Module
---@return table
function module.restoring(network)
  local parameters, restore_buffers = network:parameters(), buffers.checkpoint(network)
  local before = list.map(parameters, function(parameter) return parameter:detach():clone() end)
  return errors.finally(function()
    for i, parameter in ipairs(parameters) do
      parameter:assign(before[i])
    end
    restore_buffers()
  end)
end

---@param ... any
---@return any ...
function Module:__call(...) return self:forward(...) end

---@return string
function Module:__tostring()
  local sizes = list.map(self:parameters(), function(parameter) return parameter:size() end)
  return ("module with %d weights in %d tensors"):format(list.sum(sizes), #sizes)
end

return module
