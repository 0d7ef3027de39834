local fused = require "influa.core.fused"
local module = require "influa.nn.module"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local SIZES = { inputs = options.required(options.integer()), outputs = options.required(options.integer()) }
local RULES = options.declare("influa.nn.linear", {
  inputs = options.integer():means "Has no effect here, since it is the first argument.",
  outputs = options.integer():means "Has no effect here, since it is the second argument.",
  activation = options.choice(nil, { "relu", "gelu", "tanh", "sigmoid" }):means "The function applied to the result.",
  bias = options.of_type("boolean", true):means "Whether a learnt bias is added.",
})

--- A fully connected layer: activation(x W + b) on the last dimension.
---@param inputs integer
---@param outputs integer
---@param given? { activation: string?, bias: boolean? }
---@return influa.Module
local function linear(inputs, outputs, given)
  options.check("nn.linear", { inputs = inputs, outputs = outputs }, SIZES)
  local settings = options.check("nn.linear", given, RULES)
  options.warn_unused("nn.linear", given, { inputs = "it is the first argument", outputs = "it is the second" })
  local activation, bound = settings.activation, inputs ^ -0.5
  local layer = module.layer("nn.linear", {
    weight = module.uniform({ inputs, outputs }, bound),
    forward = function(self, x)
      if activation == "relu" then return fused.linear(x, self.weight, self.bias, true) end -- in the same pass
      local y = fused.linear(x, self.weight, self.bias)
      if activation then return tensor[activation](y) end
      return y
    end,
  })
  if settings.bias then layer.bias = module.uniform({ outputs }, bound) end
  return layer
end

return linear
