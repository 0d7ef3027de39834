local influa = require "influa"
local support = require "tests.support"

local T, close = influa.tensor, support.close

local function fixed(name, quantiles)
  return influa.define {
    name = name,
    own_quantiles = true,
    options = { calibrate = false },
    fit = function() return {} end,
    predict = function(_, panel, options)
      local shape = { #panel.locations, #options.horizons }
      return T.full(shape, quantiles[2]), T(quantiles):expand { shape[1], shape[2], 3 }
    end,
  } { quantiles = { 0.25, 0.5, 0.75 }, horizon = 1 }
end

describe("quantiles", function()
  it("from past errors cover what they should #slow", function()
    local scores =
      influa.backtest { data = support.panel(400, 4), models = { "ridge", "persistence", "auto" }, refit = 52 }:score {
        "coverage_50",
        "coverage_95",
        "wis",
      }
    for _, row in ipairs(scores) do
      assert.is_true(
        math.abs(row.coverage_50 - 0.5) < 0.1 and math.abs(row.coverage_95 - 0.95) < 0.04,
        tostring(scores)
      )
    end
    assert.is_true(scores[3].wis < scores[2].wis / 2)
  end)

  it("of a model's own are widened when they have been too narrow", function()
    local noise = influa.panel {
      values = 100 + 3 * influa.random.with_seed(1, T.normal, { 300, 20 }),
      start = "2015w01",
    }
    local forecast = fixed("narrow", { 99, 100, 101 }):with { calibrate = true }:fit(noise):predict(noise)
    close({ -2, 0, 2 }, forecast.quantiles[1][1][1] - 100, 0.06)
  end)

  it("are calibrated on the last two years, or five of months", function()
    for step, first_origin in pairs { day = 2000 - 730, week = 2000 - 104, month = 2000 - 60 } do
      local lengths = {}
      local model = influa.define {
        name = "measuring",
        fit = function(panel) table.insert(lengths, #panel) end,
        predict = function() return { { 1 } } end,
      } { horizon = 1 }
      model:fit(influa.panel { values = T.range(1, 2000), start = "1900-01-01", step = step })
      assert.equal(first_origin, lengths[2])
    end
  end)
end)
