local fail = require("influa.base.errors").fail
local linear = require "influa.nn.layers.linear"
local list = require "influa.base.list"
local module = require "influa.nn.module"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local RULES = {
  input = options.required(options.integer()),
  output = options.required(options.integer()),
  kernel = options.required(options.integer()),
  dilation = options.integer(1),
  causal = options.of_type("boolean", true),
  activation = options.of_type("string"),
  bias = options.of_type("boolean", true),
}

--- A convolution over time: (batch, steps, input) -> (batch, steps, output). Each step sees `kernel` steps, `dilation`
--- apart. They end at that step, or with `causal = false` lie around it; beyond the ends there are zeros.
--- Options: input, output, kernel, dilation, causal, activation, bias.
---@param given table
---@return influa.Module
local function conv1d(given)
  ---@type { input: integer, output: integer, kernel: integer, dilation: integer, [string]: any }
  local settings = options.check("nn.conv1d", given, RULES)
  local reach = (settings.kernel - 1) * settings.dilation
  local before = settings.causal and reach or reach // 2
  local finish = { activation = settings.activation, bias = settings.bias }
  return module.layer("nn.conv1d", {
    taps = linear(settings.kernel * settings.input, settings.output, finish), -- the oldest step's inputs first
    forward = function(self, x)
      if x:rank() ~= 3 or x:size(3) ~= settings.input then
        fail("nn.conv1d: needs shape (batch, steps, %d), not %s", settings.input, x:shape_text())
      end
      local padded = x:pad(2, before, reach - before)
      local shifted = list.map(
        list.range(0, reach, settings.dilation),
        function(offset) return padded:slice(2, offset + 1, offset + x:size(2)) end
      )
      return self.taps(tensor.concat(shifted, 3))
    end,
  })
end

return conv1d
