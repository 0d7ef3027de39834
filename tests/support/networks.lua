--- The simplest network, for the specs of training and of network models.
local influa = require "influa"

local nn, tensor = influa.nn, influa.tensor
local networks = {}

--- A network that only learns a constant for each output.
function networks.constant(shape)
  return nn.module {
    level = nn.parameter(tensor.zeros { shape.outputs }),
    forward = function(self, x) return self.level:expand { #x, shape.outputs } end,
  }
end

--- Options with which that constant is the forecast, in the data's units.
networks.LEVEL_ONLY = {
  target = "level",
  transform = {},
  features = {},
  window = 1,
  horizon = 2,
  validation = 0,
  rate = 0.1,
  epochs = 40,
  batch = 128,
  schedule = "cosine",
}

return networks
