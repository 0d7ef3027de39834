local influa = require "influa"
local support = require "tests.support"

local T, close, list, models = influa.tensor, support.close, influa.list, influa.models

local function points(model, given)
  local panel = influa.panel(list.merge({ start = "2024-01-06" }, given))
  return model:with({ quantiles = false }):fit(panel):predict(panel).values:vector()
end

describe("seasonal_naive", function()
  it("repeats the value of a year before, or for days of a week before", function()
    for step, first in pairs { day = 394, week = 349, month = 389 } do
      close(
        { first, first + 1 },
        points(models.seasonal_naive { horizon = 2 }, { values = T.range(1, 400), step = step })
      )
    end
  end)

  it(
    "goes back further periods over a gap",
    function()
      close({ 1, 4, 1 }, points(models.seasonal_naive { horizon = 3, period = 2 }, { values = { 1, 2, 0 / 0, 4 } }))
    end
  )
end)
