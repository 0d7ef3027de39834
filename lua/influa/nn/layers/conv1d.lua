local fail = require("influa.base.errors").fail
local linear = require "influa.nn.layers.linear"
local list = require "influa.base.list"
local module = require "influa.nn.module"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local RULES = options.declare("influa.nn.conv1d", {
  input = options.required(options.integer()):means "The number of input channels.",
  output = options.required(options.integer()):means "The number of output channels.",
  kernel = options.required(options.integer()):means "The number of steps that each output sees.",
  dilation = options.integer(1):means "How many steps apart those lie.",
  causal = options.of_type("boolean", true):means "Whether they end at the output's step, or lie around it.",
  activation = options.declared("influa.nn.linear").activation,
  bias = options.declared("influa.nn.linear").bias,
})

--- A convolution over time: (batch, steps, input) -> (batch, steps, output). The sequence is padded with zeros.
---@param given table
---@return influa.Module
local function conv1d(given)
  ---@type { input: integer, output: integer, kernel: integer, dilation: integer, [string]: any }
  local settings = options.check("nn.conv1d", given, RULES)
  local padding = (settings.kernel - 1) * settings.dilation
  local before = settings.causal and padding or padding // 2
  local linear_options = { activation = settings.activation, bias = settings.bias }
  return module.layer("nn.conv1d", {
    taps = linear(settings.kernel * settings.input, settings.output, linear_options), -- the oldest step's inputs first
    forward = function(self, x)
      if x:rank() ~= 3 or x:size(3) ~= settings.input then
        fail("shape_mismatch", "nn.conv1d: needs shape (batch, steps, %d), not %s", settings.input, x:shape_text())
      end
      local padded = x:pad(2, before, padding - before)
      local shifted = list.map(
        list.range(0, padding, settings.dilation),
        function(offset) return padded:slice(2, offset + 1, offset + x:size(2)) end
      )
      return self.taps(tensor.concat(shifted, 3))
    end,
  })
end

return conv1d
