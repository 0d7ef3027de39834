local influa = require "influa"

local stats, tensor = influa.stats, influa.tensor

describe("symbols", function()
  it(
    "give a level and a direction",
    function()
      assert.same(
        { false, "low stable", "high increasing", "medium decreasing", false },
        stats.symbols(tensor { 1, 1.5, 9, 5, 0 / 0 }, { medium = 3, high = 6, stable = 1 })
      )
    end
  )
end)
