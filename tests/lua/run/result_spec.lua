local influa = require "influa"
local support = require "tests.support"

local T, close, list, metrics = influa.tensor, support.close, influa.list, influa.metrics

--- Forecasts a constant: its option, plus its seed times another.
local flat = influa.define {
  name = "flat",
  options = { level = 0, per_seed = 0 },
  fit = function(panel) return { weeks = #panel } end,
  predict = function(_, panel, options)
    return T.full({ #panel.locations, #options.horizons }, options.level + options.per_seed * options.seed)
  end,
}

local RISING = influa.panel { values = 2 * T.range(1, 40), start = "2020w01" }

local function backtest(models, changes)
  return influa.backtest(list.merge({ data = RISING, models = models, horizon = 1, quantiles = false }, changes))
end

describe("metrics", function()
  it("have the right values", function()
    local forecast, truth = T { 2, 4, 9 }, T { 1, 4, 6 }
    close(
      { 4 / 3, (10 / 3) ^ 0.5, 50, (12500 / 3) ^ 0.5, 17 / (26 * 38 / 3) ^ 0.5 },
      influa.list.map(
        { "mae", "rmse", "mape", "rmspe", "pearson" },
        function(name) return metrics[name](forecast, truth) end
      )
    )
    close(0 / 0, metrics.pearson(T { 0.1, 0.1, 0.1 }, truth))
  end)

  it(
    "leave zeros out of MAPE, and count them",
    function() assert.same({ 10, 2 }, { metrics.mape(T { 50, 50, 110 }, T { 0, 0, 100 }) }) end
  )
end)

describe("scores", function()
  it("include sMAPE, and MASE on the scale of the weeks up to each origin", function()
    local row = backtest(flat { level = 10 }, { from = 14, to = 14 }):score({ "smape", "mase" })[1]
    close({ 100, 10 }, { row.smape, row.mase })
  end)

  it("may be one's own, of points or of quantiles", function()
    influa.define_metric { name = "bias", score = function(points, truth) return points - truth end, best = 0 }
    influa.define_metric {
      name = "width",
      quantiles = true,
      score = function(quantiles) return quantiles:max(2) - quantiles:min(2) end,
    }
    local result = backtest("persistence", { data = support.panel(40, 1), from = 39, quantiles = { 0.1, 0.9 } })
    local made, row = result:forecast("persistence"), result:score({ "bias", "width" })[1]
    close(made.values:item() - result.data:series()[40], row.bias)
    close(made.quantiles:max():item() - made.quantiles:min():item(), row.width)
  end)
end)

describe("several seeds", function()
  it("give each one's result, and the spread", function()
    local result = backtest(flat { per_seed = 1 }, { from = 39, seeds = 3 })
    close({ 79, 77 }, { result:score({ "mae" })[1].mae, result:for_seed(3):score({ "mae" })[1].mae })
    local row = result:spread({ "mae" })[1]
    close({ 78, 1, 77, 79 }, { row.mean, row.sd, row.lowest, row.highest })
  end)
end)

describe("a comparison of two models", function()
  it("has the test statistic of Harvey, Leybourne and Newbold", function()
    local test = influa.stats.diebold_mariano { 1, 2, 3, 4, 5 } -- at horizon 1 it is Student's t test
    close({ math.sqrt(18), 0.013235599563682 }, { test.statistic, test.p }, 1e-9)
  end)

  it("finds a real difference, with an interval around it", function()
    local row = backtest({ "persistence", flat() }, { from = 5 }):compare("persistence", "flat")[1]
    close(-44, row.difference)
    assert.is_true(row.low < -44 and row.high > -44 and row.high < 0 and row.p < 0.01)
  end)

  it("seldom finds one in noise that all places share #slow", function()
    local found = 0
    for seed = 1, 40 do
      local noise = influa.random.with_seed(seed, T.normal, { 80, 1 }):expand { 80, 10 }
      local run = { data = influa.panel { values = noise, start = "2020w01" }, from = 10 }
      local result = backtest({ up = flat { level = 0.5 }, down = flat { level = -0.5 } }, run)
      if result:compare("up", "down", { resamples = 20 })[1].p < 0.05 then found = found + 1 end
    end
    assert.is_true(found <= 6)
  end)
end)
