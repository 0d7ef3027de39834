local fixtures = require "tests.lua.score.fixtures"
local influa = require "influa"
local registry = require "influa.score.registry"
local scoring = require "influa.score.scoring"
local support = require "tests.support"

local close, tensor = support.close, influa.tensor

describe("result:score", function()
  it("scores log(1 + x) on the log scale", function()
    local result = fixtures.result({ 1, 2, 1, 3 }, { near = { 4, 4, 4 } })
    close(result:score({ "log_wis" })[1].log_wis, result:score({ "wis", scale = "log" })[1].wis)
  end)

  it("takes the CRPS from sample paths at the origin that has them, and from quantiles at the others", function()
    local result = fixtures.result({ 10, 10, 10 }, { model = { 10, 10 } })
    local from_quantiles = 2 * (0.375 * 0.25 + 0.375 * 0.25)
    close({ from_quantiles }, result:score({ "crps" }):column("crps"))
    result.forecasts[1] = result.forecasts[1]:with { samples = tensor { { { 6, 14 } } } }
    close({ from_quantiles, 4 - 2 }, result:score({ "crps", by = "origin" }):column("crps"))
    close({ (from_quantiles + 2) / 2 }, result:score({ "crps" }):column("crps"))
    close(math.log(15 / 7) / 4, result:score({ "crps", scale = "log", by = "origin" })[2].crps)
  end)

  it("matches each location and horizon to its own sample paths", function()
    local panel = influa.panel { values = tensor.zeros { 8, 2 }, start = "2024w01" }
    local result =
      support.quietly(influa.backtest, { data = panel, models = "baseline", from = 5, to = 6, horizon = 2 })
    result.forecasts[1] = result.forecasts[1]:with { samples = tensor { { { 1 }, { 2 } }, { { 3 }, { 4 } } } }
    local rows = result:score { "crps", by = { "origin", "location", "horizon" } }
    close({ 1, 2, 3, 4 }, rows:where({ origin = panel:date(6) }):column("crps"))
  end)

  for step, second_origin in pairs { day = "2024-01-02", week = "2024-01-08", month = "2024-02-01" } do
    it("finds each origin's date and MASE's scale when a step is a " .. step, function()
      local result = fixtures.result({ 0, 2, 8, 8 }, { model = { 0, 0, 0 } }, step)
      local rows = result:score { "mase", by = "origin" }
      assert.equal(second_origin, rows[2].origin)
      close({ tensor.NAN, 8 / 2, 8 / 4 }, rows:column("mase"))
    end)
  end

  it("refuses a metric of categories", function()
    local result = fixtures.result({ 1, 2 }, { model = { 1 } })
    support.refuses("unsuitable_metric", result.score, result, { "rps" })
  end)
end)

describe("scores on shared forecasts", function()
  it("leave out a forecast that any model did not make", function()
    local result = fixtures.result({ 0, 0, 0 }, { a = { 100, 1 }, b = { tensor.NAN, 3 } })
    close({ 1, 3 }, scoring.on_shared_forecasts(result.forecasts, result.data, registry.get("mae")))
  end)
end)
