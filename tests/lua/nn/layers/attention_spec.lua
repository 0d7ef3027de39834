local influa = require "influa"
local support = require "tests.support"

local close, nn, tensor = support.close, influa.nn, influa.tensor

describe("nn.positions", function()
  it(
    "encodes positions as sines and cosines",
    function()
      close(
        { { { 0, 1, 0, 1 }, { math.sin(1), math.cos(1), math.sin(0.01), math.cos(0.01) } } },
        nn.positions(4)(tensor.zeros { 1, 2, 4 })
      )
    end
  )
end)
