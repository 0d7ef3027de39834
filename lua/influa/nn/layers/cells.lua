--- Recurrent cells, for a loop over time that the user writes. Each is its layer, run for one step.
local fail = require("influa.base.errors").fail
local module = require "influa.nn.module"
local options = require "influa.base.options"
local recurrent = require "influa.nn.layers.recurrent"
local tensor = require "influa.tensor"

local cells = {}

local RULES = { input = recurrent.RULES.input, hidden = recurrent.RULES.hidden }
options.declare("influa.nn.lstm_cell", RULES)
options.declare("influa.nn.gru_cell", RULES)

---@param name string
---@param x influa.Tensor
---@param settings table
---@return influa.Tensor (batch, 1, input)
local function as_one_step(name, x, settings)
  if x:rank() ~= 2 or x:size(2) ~= settings.input then
    fail("shape_mismatch", "%s: needs one step of shape (batch, %d), not %s", name, settings.input, x:shape_text())
  end
  return x:unsqueeze(2)
end

---@param name string
---@param state any
---@param x influa.Tensor
---@param settings table
---@return influa.Tensor (1, batch, hidden)
local function as_one_layer(name, state, x, settings)
  if state == nil then return tensor.zeros({ 1, #x, settings.hidden }, x:dtype()) end
  local shape = ("(%d, %d)"):format(#x, settings.hidden)
  if not tensor.is_tensor(state) or state:shape_text() ~= shape then
    fail("shape_mismatch", "%s: a state must have shape (batch, hidden) = %s, not %s", name, shape, options.show(state))
  end
  return state:unsqueeze(1)
end

--- One step of an LSTM: `h, c = cell(x, h, c)`, for x (batch, input). The states are (batch, hidden), or nil for zeros.
---@param given { input: integer, hidden: integer }
---@return influa.Module
function cells.lstm_cell(given)
  local name = "nn.lstm_cell"
  local settings = options.check(name, given, RULES)
  return module.layer(name, {
    layer = recurrent.lstm(settings),
    forward = function(self, x, h, c)
      local step = as_one_step(name, x, settings)
      local _, state = self.layer:run(step, { as_one_layer(name, h, x, settings), as_one_layer(name, c, x, settings) })
      return state[1][1], state[2][1]
    end,
  })
end

--- One step of a GRU: `h = cell(x, h)`, for x (batch, input). The state is (batch, hidden), or nil for zeros.
---@param given { input: integer, hidden: integer }
---@return influa.Module
function cells.gru_cell(given)
  local name = "nn.gru_cell"
  local settings = options.check(name, given, RULES)
  return module.layer(name, {
    layer = recurrent.gru(settings),
    forward = function(self, x, h)
      return self.layer(as_one_step(name, x, settings), as_one_layer(name, h, x, settings)):select(2, 1)
    end,
  })
end

return cells
