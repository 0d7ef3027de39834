local influa = require "influa"
local support = require "tests.support"

local close, refuses, stats, tensor = support.close, support.refuses, influa.stats, influa.tensor

describe("the Widrow-Hoff rule", function()
  it("says when the targets do not match the examples", function()
    close(
      { { 0, 2 } },
      (support.warns("unused_argument", stats.widrow_hoff, tensor { { 1 } }, tensor { 4, 100 }, 1, 1))
    )
    refuses("shape_mismatch", stats.widrow_hoff, tensor { { 1 }, { 2 } }, tensor { 4 }, 1, 1)
  end)

  it("finds linear weights, whatever the terms' units", function()
    local x = influa.random.with_seed(1, tensor.normal, { 200, 2 }) * tensor { 1000, 0.01 }
    close({ 0.002, -300 }, stats.widrow_hoff(x, x:matmul(tensor { 0.002, -300 }), 0.05, 5):select(2, -1), 1e-6)
  end)
end)
