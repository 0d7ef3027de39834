local influa = require "influa"
local support = require "tests.support"

local close, nn, tensor = support.close, influa.nn, influa.tensor

before_each(function() tensor.seed(1) end)

describe("dropout", function()
  it("drops the right share in training, afresh each time, and nothing otherwise", function()
    local layer, x = nn.dropout(0.2), tensor.ones { 40000 }
    local first, second = nn.training(layer, x), nn.training(layer, x)
    close(
      { 0.2, 1, 0.04, 0.04 },
      tensor.stack {
        first:eq(0):mean(),
        first:mean(),
        (first + second):eq(0):mean(),
        first:windows(1, 2):sum(2):eq(0):mean(),
      },
      0.006
    )
    assert.equal(x, layer(x))
  end)
end)
