--- A module is a table with a `forward` function. Its parameters are the tensors in it that require a
--- gradient, at any depth, so a layer declares nothing else to be trained and saved.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local tensor = require "influa.base.tensor"

local module = {}

---@class influa.Module
---@field forward fun(self: influa.Module, ...): influa.Tensor
---@operator call: influa.Tensor
local Module = {}
Module.__index = Module

local training = false

--- Makes a module of a table with a `forward(self, x)` function, parameters and other modules.
---@param fields table
---@return influa.Module
function module.new(fields)
  if type(fields) ~= "table" or type(fields.forward) ~= "function" then
    errors.fail("nn.module: needs a table with a 'forward' function")
  end
  return setmetatable(fields, Module)
end

---@param value any
---@return boolean
function module.is_module(value) return getmetatable(value) == Module end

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

--- Calls `visit(name, holder, key)` for each place that holds a parameter, in a fixed order.
---@param holder table
---@param prefix string
---@param seen table
---@param visit fun(name: string, holder: table, key: any)
local function walk(holder, prefix, seen, visit)
  seen[holder] = true
  for _, key in ipairs(list.keys(holder)) do
    local value = holder[key]
    if tensor.is_tensor(value) and value:requires_grad() then
      visit(prefix .. key, holder, key)
    elseif type(value) == "table" and not seen[value] then
      walk(value, prefix .. key .. ".", seen, visit)
    end
  end
end

--- A shared parameter is listed once.
---@param root influa.Module
---@return influa.Tensor[] parameters
---@return string[] names
local function named_parameters(root)
  local parameters, names, listed = {}, {}, {}
  walk(root, "", {}, function(name, holder, key)
    if listed[holder[key]] then return end
    listed[holder[key]], parameters[#parameters + 1], names[#names + 1] = true, holder[key], name
  end)
  return parameters, names
end

--- The tensors that training changes.
---@return influa.Tensor[]
function Module:parameters() return (named_parameters(self)) end

--- A copy of the parameters' values, by name.
---@return table<string, influa.Tensor>
function Module:weights()
  local weights, parameters, names = {}, named_parameters(self)
  for i, name in ipairs(names) do weights[name] = parameters[i]:detach():clone() end
  return weights
end

--- Sets the parameters from what `weights()` gave.
---@param weights table<string, influa.Tensor>
---@return influa.Module self
function Module:load(weights)
  local parameters, names = named_parameters(self)
  if #list.keys(weights) ~= #names then
    errors.fail("load: the network has %d parameters, but %d were given", #names, #list.keys(weights))
  end
  for i, name in ipairs(names) do
    local found = tensor.is_tensor(weights[name]) and weights[name]:shape_text() or "nothing"
    if found ~= parameters[i]:shape_text() then
      errors.fail("load: parameter '%s' has shape %s, but was given %s", name, parameters[i]:shape_text(), found)
    end
  end
  for i, name in ipairs(names) do parameters[i]:assign(weights[name]) end
  return self
end

--- Changes the parameters' type.
---@param dtype influa.DType
---@return influa.Module self
function Module:to(dtype)
  local converted = {}
  walk(self, "", {}, function(_, holder, key)
    converted[holder[key]] = converted[holder[key]] or holder[key]:with_grad(dtype)
    holder[key] = converted[holder[key]]
  end)
  return self
end

function Module:__call(...) return self:forward(...) end

function Module:__tostring()
  local count, parameters = 0, self:parameters()
  for _, parameter in ipairs(parameters) do count = count + parameter:size() end
  return ("module with %d weights in %d tensors"):format(count, #parameters)
end

return module
