--- Stacked recurrent layers: (batch, steps, input) -> the top layer's states (batch, steps, hidden).
--- Parameters are laid out and initialised as in PyTorch.
local fused = require "influa.core.fused"
local module = require "influa.nn.module"
local options = require "influa.base.options"

local recurrent = {}

local RULES = {
  input = options.required(options.integer()),
  hidden = options.required(options.integer()),
  layers = options.integer(1),
}

--- For each layer: input weights, hidden weights, input bias, hidden bias.
---@param name string
---@param gates integer
---@param given table
---@return influa.Tensor[]
local function stack_of_weights(name, gates, given)
  local settings = options.check(name, given, RULES)
  local rows, weights = gates * settings.hidden, {}
  for layer = 1, settings.layers do
    local input = layer == 1 and settings.input or settings.hidden
    for _, shape in ipairs { { rows, input }, { rows, settings.hidden }, { rows }, { rows } } do
      weights[#weights + 1] = module.uniform(shape, settings.hidden ^ -0.5)
    end
  end
  return weights
end

--- Long short-term memory, starting from zero states.
---@param given { input: integer, hidden: integer, layers: integer? }
---@return influa.Module
function recurrent.lstm(given)
  return module.new {
    stack = stack_of_weights("nn.lstm", 4, given),
    forward = function(self, x) return fused.lstm(x, self.stack) end,
  }
end

--- Gated recurrent units, with the reset gate applied after the hidden product as in cuDNN and PyTorch.
--- A second argument to the layer is its initial state (layers, batch, hidden).
---@param given { input: integer, hidden: integer, layers: integer? }
---@return influa.Module
function recurrent.gru(given)
  return module.new {
    stack = stack_of_weights("nn.gru", 3, given),
    forward = function(self, x, initial) return fused.gru(x, self.stack, initial) end,
  }
end

return recurrent
