local ended = require "influa.modelling.ended"
local influa = require "influa"
local support = require "tests.support"

local T, close, list, quietly = influa.tensor, support.close, influa.list, support.quietly

local function with_gap(step, length, gap)
  local values = T.range(1, length):unsqueeze(2):expand({ length, 3 }):clone()
  values:slice(1, -gap):select(2, 2):assign(T.NAN)
  values:select(2, 3):assign(T.NAN)
  return influa.panel { values = values, start = "2020-01-04", step = step, locations = { "A", "B", "C" } }
end

describe("a series", function()
  it("has ended after more than a year without a value, whatever the time step", function()
    for step, gap in pairs { day = 365, week = 52, month = 12 } do
      assert.same({}, ended.series(with_gap(step, 400, gap)))
      assert.same({ B = 399 - gap }, ended.series(with_gap(step, 400, gap + 1)))
    end
  end)

  it("is forecast at the origins before it has ended, and warned of once for all the later ones", function()
    local run = { data = with_gap("week", 86, 56), models = "persistence", from = 81, horizon = 1, quantiles = false }
    local result = quietly(influa.backtest, run)
    close({ 30, 30, T.NAN, T.NAN, T.NAN }, result.forecasts[1].values:select(2, 2):vector():slice(1, 1, 5))
    assert.same({ "no_forecast", "series_ended" }, list.pluck(result.warnings, "code"))
  end)
end)
