--- Stacked recurrent layers: (batch, steps, input) -> the top layer's states (batch, steps, hidden).
--- Parameters are laid out and initialised as in PyTorch.
local fail = require("influa.base.errors").fail
local fused = require "influa.core.fused"
local module = require "influa.nn.module"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local recurrent = {}

recurrent.RULES = {
  input = options.required(options.integer()):means "The number of features of each input step.",
  hidden = options.required(options.integer()):means "The size of the hidden state.",
  layers = options.integer(1):means "The number of stacked layers.",
}
options.declare("influa.nn.lstm", recurrent.RULES)
options.declare("influa.nn.gru", recurrent.RULES)

--- For each layer: input weights, hidden weights, input bias, hidden bias.
---@param gates integer
---@param settings { input: integer, hidden: integer, layers: integer }
---@return influa.Tensor[]
local function stack_of_weights(gates, settings)
  local rows, weights = gates * settings.hidden, {}
  for layer = 1, settings.layers do
    local input = layer == 1 and settings.input or settings.hidden
    for _, shape in ipairs { { rows, input }, { rows, settings.hidden }, { rows }, { rows } } do
      table.insert(weights, module.uniform(shape, settings.hidden ^ -0.5))
    end
  end
  return weights
end

--- Splits the kernel's vector into the outputs and the final state.
---@param packed influa.Tensor
---@param x influa.Tensor
---@param settings { hidden: integer, layers: integer }
---@return influa.Tensor outputs (batch, steps, hidden)
---@return influa.Tensor state (layers, batch, any)
local function outputs_and_state(packed, x, settings)
  local count = #x * x:size(2) * settings.hidden
  local outputs = packed:slice(1, 1, count):reshape { #x, -1, settings.hidden }
  return outputs, packed:slice(1, count + 1):reshape { settings.layers, #x, -1 }
end

--- The kernel takes h and c side by side.
---@param state any
---@param x influa.Tensor
---@param settings table
---@return influa.Tensor?
local function lstm_state(state, x, settings)
  if state == nil then return nil end
  if tensor.is_tensor(state) then state = { state, tensor.zeros(state:shape(), state:dtype()) } end
  local shape = ("(%d, %d, %d)"):format(settings.layers, #x, settings.hidden)
  local function fits(part) return tensor.is_tensor(part) and part:shape_text() == shape end
  if type(state) ~= "table" or not fits(state[1]) or not fits(state[2]) then
    fail(
      "shape_mismatch",
      "nn.lstm: the state must be { h, c }, or h alone, with shape (layers, batch, hidden) = %s",
      shape
    )
  end
  return tensor.concat({ state[1], state[2] }, 3)
end

--- Long short-term memory. `layer(x, state)` starts from a state `{ h, c }`, each (layers, batch, hidden), instead of
--- zeros. `layer:run(x, state)` also returns the state after the last step.
---@param given { input: integer, hidden: integer, layers: integer? }
---@return influa.Module
function recurrent.lstm(given)
  local settings = options.check("nn.lstm", given, recurrent.RULES)
  return module.layer("nn.lstm", {
    stack = stack_of_weights(4, settings),
    forward = function(self, x, state) return fused.lstm(x, self.stack, lstm_state(state, x, settings)) end,
    run = function(self, x, state)
      local packed = fused.lstm(x, self.stack, lstm_state(state, x, settings), true)
      local outputs, final = outputs_and_state(packed, x, settings)
      return outputs, { final:slice(3, 1, settings.hidden), final:slice(3, settings.hidden + 1) }
    end,
  })
end

--- Gated recurrent units, with the reset gate applied after the hidden product as in cuDNN and PyTorch.
--- `layer(x, state)` starts from a state (layers, batch, hidden) instead of zeros. `layer:run(x, state)` also returns
--- the state after the last step.
---@param given { input: integer, hidden: integer, layers: integer? }
---@return influa.Module
function recurrent.gru(given)
  local settings = options.check("nn.gru", given, recurrent.RULES)
  return module.layer("nn.gru", {
    stack = stack_of_weights(3, settings),
    forward = function(self, x, state) return fused.gru(x, self.stack, state) end,
    run = function(self, x, state) return outputs_and_state(fused.gru(x, self.stack, state, true), x, settings) end,
  })
end

return recurrent
