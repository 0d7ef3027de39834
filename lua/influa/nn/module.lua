--- A module is a table with a `forward` function. Its parameters are found wherever it holds them, so a layer declares
--- nothing else to be trained and saved.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local parameters = require "influa.nn.parameters"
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

--- The built-in layers' names and numbers of inputs, by their `forward`.
---@type table<function, { name: string, inputs: integer }>
local built_in = setmetatable({}, { __mode = "k" })

--- Makes a module of a table with a `forward(self, x)` function, parameters and other modules. Layers that `forward`
--- holds as locals belong to it too.
---@param fields table
---@return influa.Module
function module.new(fields)
  if type(fields) ~= "table" or type(fields.forward) ~= "function" then
    errors.fail("nn.module: needs a table with a 'forward' function")
  end
  return setmetatable(fields, Module)
end

--- Makes a built-in layer, which warns of an input that it has no use for.
---@param name string
---@param fields table
---@return influa.Module
function module.layer(name, fields)
  local about = assert(debug.getinfo(fields.forward, "u"))
  built_in[fields.forward] = { name = name, inputs = about.nparams - 1 }
  return module.new(fields)
end

---@param value any
---@return boolean
function module.is_module(value) return getmetatable(module.original(value)) == Module end

--- A module that is another in all but its `forward`, as `nn.compile` gives.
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

module.original = parameters.original

--- Calls a whole network. Only a `forward` of one's own gets what follows x: a built-in layer would take the targets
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

--- A parameter drawn evenly from -bound to bound.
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

--- The tensors that training changes.
---@return influa.Tensor[]
function Module:parameters() return list.pluck(parameters.distinct(self), "value") end

--- A copy of the parameters' values, by name.
---@return table<string, influa.Tensor>
function Module:weights()
  local weights = {}
  for _, slot in ipairs(parameters.distinct(self)) do
    weights[slot.name] = slot.value:detach():clone()
  end
  return weights
end

--- Fails unless the weights fit. Those held in closures may be absent: files of the first release have none.
---@param slots influa.Slot[]
---@param weights table<string, influa.Tensor>
local function check_weights(slots, weights)
  local function is_in_table(name) return not parameters.is_in_closure(name) end
  local needed = list.filter(list.pluck(slots, "name"), is_in_table)
  local given = list.filter(list.keys(weights), is_in_table)
  if #given ~= #needed then errors.fail("load: the network has %d parameters, but %d were given", #needed, #given) end
  local absent = {}
  for _, slot in ipairs(slots) do
    local values, shape = weights[slot.name], slot.value:shape_text()
    local found = tensor.is_tensor(values) and values:shape_text() or "nothing"
    if values == nil and parameters.is_in_closure(slot.name) then
      table.insert(absent, slot.name)
    elseif found ~= shape then
      errors.fail("load: parameter '%s' has shape %s, but was given %s", slot.name, shape, found)
    end
  end
  if #absent > 0 then
    log.warn_once("load: no weights were given for %s, which stay untrained", text.listing(absent))
  end
end

--- Sets the parameters from what `weights()` gave.
---@param weights table<string, influa.Tensor>
---@return influa.Module self
function Module:load(weights)
  local slots = parameters.distinct(self)
  check_weights(slots, weights)
  for _, slot in ipairs(slots) do
    if weights[slot.name] then slot.value:assign(weights[slot.name]) end
  end
  return self
end

--- Changes the parameters' type.
---@param dtype influa.DType
---@return influa.Module self
function Module:to(dtype)
  local converted = {}
  for _, slot in ipairs(parameters.slots(self)) do
    converted[slot.value] = converted[slot.value] or slot.value:with_grad(dtype)
    slot.replace(converted[slot.value])
  end
  return self
end

---@param ... any
---@return any ...
function Module:__call(...)
  local layer = built_in[self.forward]
  if layer and select(layer.inputs + 1, ...) ~= nil then
    log.warn_once("%s takes %s, so the rest have no effect", layer.name, text.count(layer.inputs, "input"))
  end
  return self:forward(...)
end

---@return string
function Module:__tostring()
  local sizes = list.map(self:parameters(), function(parameter) return parameter:size() end)
  return ("module with %d weights in %d tensors"):format(list.sum(sizes), #sizes)
end

return module
