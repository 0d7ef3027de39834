local Calendar = require "influa.time.calendar"
local influa = require "influa"
local support = require "tests.support"

local close, tensor = support.close, influa.tensor

describe("a moving average or median", function()
  local series = tensor.range(1, 20):reshape { 1, 20, 1 }

  for _, name in ipairs { "mean", "median" } do
    local stage = { name, weeks = 2 }

    it("over some weeks takes as many steps as those have: " .. name, function()
      local daily = Calendar.new { unit = "day" }
      assert.equal(13, influa.features.lookback({ stage }, daily))
      close({ { { 13.5 } } }, influa.features.compute(stage, { series = series, time = daily }, 1))
    end)

    it("takes a step to be a week unless it is told otherwise: " .. name, function()
      assert.equal(1, influa.features.lookback { stage })
      close({ { { 19.5 } } }, influa.features.compute(stage, { series = series, calendar = "mmwr" }, 1))
    end)
  end
end)
