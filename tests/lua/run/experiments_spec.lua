local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local T, close, fails, list, quietly = influa.tensor, support.close, support.fails, influa.list, support.quietly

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

describe("a rolling training window", function()
  it("is all that a fit sees", function()
    local first_seen = influa.define {
      name = "first_seen",
      fit = function(panel) return { first = panel:series()[1] } end,
      predict = function(state) return { { state.first } } end,
    }
    local result = backtest(first_seen(), { from = 20, to = 23, refit = 2, training_weeks = 5 })
    close({ 32, 32, 36, 36 }, result:forecast("first_seen").values:vector())
  end)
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

describe("tuning", function()
  local function chosen(options)
    local tuned = influa.models.tuned(list.merge({ model = flat(), horizon = 1, quantiles = false }, options))
    return tuned:fit(RISING).state.trials
  end

  it("goes by any metric", function()
    influa.define_metric { name = "size", score = function(points) return points end, best = "highest" }
    local grid = { level = { 0, 60, 500 } }
    assert.equal(500, chosen({ grid = grid, metric = "size" })[1].options.level)
    assert.equal(60, chosen({ grid = grid, metric = "wis" })[1].options.level)
  end)

  it("draws from ranges", function()
    local trials = chosen { grid = { level = { from = 1.0, to = 1000.0, log = true } }, trials = 40 }
    assert.equal(40, #trials)
    assert.near(61, trials[1].options.level, 15)
    fails("say how many `trials`", chosen, { grid = { level = { from = 1, to = 9 } } })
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

describe("load_run", function()
  it("gives back a result that scores, compares and is written as before", function()
    local data = support.panel(60, 2):with { locations = { "=1+1", "01" } }
    local result = backtest({ "persistence", flat { per_seed = 1 } }, { data = data, quantiles = true, seeds = 2 })
    local first, second = support.path("first"), support.path("second")
    influa.write(result, first)
    local loaded = influa.load_run(first)
    assert.equal(tostring(result), tostring(loaded))
    close(result:compare("flat", "persistence")[1].p, loaded:compare("flat", "persistence")[1].p, 1e-6)
    close(result:score({ "mase" })[1].mase, loaded:score({ "mase" })[1].mase, 1e-8)
    influa.write(loaded, second)
    assert.equal(files.read(first .. "/forecasts.csv"), files.read(second .. "/forecasts.csv"))
  end)

  it("says what is wrong with a folder", function()
    fails("it has no run.json", influa.load_run, support.folder())
    local later = support.path("run.json", '{"format_version": 99}'):match("^(.*)/")
    fails("format version 99", influa.load_run, later)
  end)

  it("will not make up the history that format 1 lacks", function()
    local loaded = quietly(influa.load_run, "tests/formats/1/run")
    fails("mase", loaded.score, loaded, { "mase" })
  end)
end)
