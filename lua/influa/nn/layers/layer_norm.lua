local fused = require "influa.core.fused"
local module = require "influa.nn.module"
local tensor = require "influa.tensor"

--- Normalises the last dimension to mean 0 and variance 1, then applies a learnt gain and bias.
---@param width integer
---@return influa.Module
local function layer_norm(width)
  return module.layer("nn.layer_norm", {
    gain = module.parameter(tensor.ones { width }),
    bias = module.parameter(tensor.zeros { width }),
    forward = function(self, x) return fused.layer_norm(x, self.gain, self.bias) end,
  })
end

return layer_norm
