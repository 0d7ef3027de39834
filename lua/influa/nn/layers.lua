--- The simple layers.
local fail = require("influa.base.errors").fail
local fused = require "influa.core.fused"
local list = require "influa.base.list"
local module = require "influa.nn.module"
local options = require "influa.base.options"
local tensor = require "influa.base.tensor"

local layers = {}

local ACTIVATIONS = { "relu", "gelu", "tanh", "sigmoid" }
local LINEAR_RULES = {
  inputs = options.required(options.integer()),
  outputs = options.required(options.integer()),
  activation = options.choice(nil, ACTIVATIONS),
  bias = options.of_type("boolean", true),
}

--- activation(x W + b) on the last dimension.
---@param inputs integer
---@param outputs integer
---@param given? { activation: "relu"|"gelu"|"tanh"|"sigmoid"|nil, bias: boolean? }
---@return influa.Module
function layers.linear(inputs, outputs, given)
  local settings = options.check("nn.linear", list.merge(given, { inputs = inputs, outputs = outputs }), LINEAR_RULES)
  local bound, relu = inputs ^ -0.5, settings.activation == "relu"
  local finish = not relu and settings.activation and tensor[settings.activation]
  return module.new {
    weight = module.uniform({ inputs, outputs }, bound),
    bias = settings.bias and module.uniform({ outputs }, bound) or nil,
    forward = function(self, x)
      local y = fused.linear(x, self.weight, self.bias, relu)
      return finish and finish(y) or y
    end,
  }
end

--- Normalises the last dimension to mean 0 and variance 1, then applies a learnt gain and bias.
---@param width integer
---@return influa.Module
function layers.layer_norm(width)
  return module.new {
    gain = module.parameter(tensor.ones { width }),
    bias = module.parameter(tensor.zeros { width }),
    forward = function(self, x) return fused.layer_norm(x, self.gain, self.bias) end,
  }
end

--- In training, zeroes this share of the values and scales up the rest. Otherwise it does nothing.
--- A second argument to the layer is added to the result, as in a residual connection.
---@param rate number
---@return influa.Module
function layers.dropout(rate)
  options.check("nn.dropout", { rate = rate }, { rate = options.required(options.number(nil, 0, 1)) })
  return module.new {
    forward = function(_, x, base)
      if rate > 0 and module.is_training() then return fused.dropout(x, rate, nil, base) end
      return base and base + x or x
    end,
  }
end

--- Feeds each step's result to the next. A step is a module or a function of a tensor, such as `tensor.tanh`.
---@param steps (influa.Module|function)[]
---@return influa.Module
function layers.sequential(steps)
  if not list.is_list(steps) then fail("nn.sequential: needs a list of layers") end
  for i, step in ipairs(steps) do
    if type(step) ~= "function" and not module.is_module(step) then
      fail("nn.sequential: item %d must be a layer or a function, not %s", i, options.show(step))
    end
  end
  return module.new(list.merge(steps, {
    forward = function(self, x)
      for _, step in ipairs(self) do x = step(x) end
      return x
    end,
  }))
end

--- (batch, steps, features) -> (batch, features)
---@return influa.Module
function layers.last_step()
  return module.new { forward = function(_, x) return x:select(2, -1) end }
end

--- (batch, ...) -> (batch, everything else)
---@return influa.Module
function layers.flatten()
  return module.new { forward = function(_, x) return x:flatten() end }
end

--- The sum of several layers applied to the same input.
---@param branches (influa.Module|function)[]
---@return influa.Module
function layers.sum(branches)
  local sum = layers.sequential(branches)
  function sum:forward(x)
    local y = self[1](x)
    for i = 2, #self do y = y + self[i](x) end
    return y
  end
  return sum
end

return layers
