local Forecast = require "influa.forecast"
local influa = require "influa"
local support = require "tests.support"

local tensor = influa.tensor

describe("a sum of a forecast", function()
  local fields = {
    values = { { 1, 20, 300, 4000 } },
    start = "2024w01",
    locations = { "a", "a", "b", "b" },
    keys = { age = { "young", "old", "young", "old" } },
  }
  local function points_of(panel)
    return Forecast.of_panel(panel, { model = "m", horizons = { 1 }, values = panel:target():unsqueeze(3) })
  end
  local points = points_of(influa.panel(fields))
  local forecast = points:with { levels = { 0.25, 0.75 }, quantiles = points.values:unsqueeze(4) * tensor { 1, 2 } }

  it("has the quantiles of the sums of the paths, not the sums of the quantiles", function()
    local samples = tensor { { { 0, 10 } }, { { 10, 0 } }, { { 0, 10 } }, { { 0, 10 } } }
    local by_place = forecast:with({ samples = samples }):sum { over = "age" }
    assert.same({ "a", "b" }, by_place.locations)
    assert.same({ 10, 10, 0, 20 }, by_place.quantiles:vector():totable())
    assert.same({ 10, 10 }, by_place.values:vector():totable())
    assert.same({ 10, 10, 10 }, by_place:paths(3)[1][1]:totable())
  end)

  it("adds the points of a forecast without quantiles, and counts no total twice", function()
    local with_totals = points_of(influa.panel(fields):with_totals { over = { "location", "age" } })
    assert.same({ 301, 4020, 4321 }, with_totals:sum({ by = "age" }).values:vector():totable())
  end)

  it("warns if the parts are independent, and refuses percentages", function()
    support.warns("independent_paths", forecast.sum, forecast, { by = "age" })
    local percentages = points:with { variable = points.variable:with { kind = "percent" } }
    support.refuses("sum_of_rates", percentages.sum, percentages, { by = "age" })
  end)
end)
