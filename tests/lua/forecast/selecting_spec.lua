local Forecast = require "influa.forecast"
local influa = require "influa"
local questions = require "influa.forecast.questions"
local support = require "tests.support"

local tensor = influa.tensor

describe("a selection of a forecast", function()
  local panel = influa.panel {
    values = { { 1, 20, 300, 4000 } },
    start = "2024w01",
    locations = { "a", "a", "b", "b" },
    keys = { age = { "young", "old", "young", "old" } },
  }
  local points = panel:target():unsqueeze(3):expand { 1, 4, 2 }
  local forecast = Forecast.of_panel(panel, {
    model = "m",
    horizons = { 1, 2 },
    values = points,
    levels = { 0.1, 0.9 },
    quantiles = points:unsqueeze(4) * tensor { 0.5, 1.5 },
  })

  it("has the series of some keys, locations or ids, with their own samples", function()
    local samples = tensor.range(1, 24):reshape { 4, 2, 3 }
    local old = forecast:with({ samples = samples }):select { age = "old" }
    assert.same({ "a:old", "b:old" }, old.locations)
    support.close(forecast.quantiles:take(2, { 2, 4 }), old.quantiles)
    support.close(samples:take(1, { 2, 4 }), old.samples)
    assert.same({ "b:young", "b:old", "a:old" }, forecast:select({ locations = { "b", "a:old" } }).locations)
    support.refuses("unknown_name", forecast.select, forecast, { age = "infant" })
    support.refuses("unknown_option", forecast.select, forecast, { sex = "f" })
  end)

  it("keeps the dependence between its series, also that of an ensemble's members", function()
    local signs = tensor({ 1, 1, 1, -1 }):reshape { 1, 4, 1 }
    local errors = (math.pi * tensor.range(1, 600)):cos():reshape { -1, 1, 1 } * signs:expand { 1, 4, 2 }
    local own = { weeks = tensor.eye(2), shared = 0, errors = errors }
    for _, dependence in ipairs { own, { members = { { dependence = own, weights = tensor.ones { 4 } } } } } do
      local paths = forecast:with({ dependence = dependence }):select({ age = "old" }):paths(500)
      assert.is_true(influa.metrics.pearson(paths[1][1], paths[2][1]) < -0.8)
    end
  end)

  it("gives one value by id or by keys", function()
    assert.equal(20, forecast:get("a:old", 1))
    assert.equal(300, forecast:get({ location = "b", age = "young" }, 2))
    support.refuses("bad_argument", forecast.get, forecast, { age = "young" }, 1)
  end)

  it("has the variable of its one target, by which its paths are rounded", function()
    local targets = influa.panel {
      values = { { 10, 0.5 }, { 12, 0.7 } },
      start = "2024w01",
      locations = { "a", "a" },
      keys = { target = { "cases", "rate" } },
    }
    local both = Forecast.of_panel(targets, {
      model = "m",
      horizons = { 1 },
      values = tensor { { { 11 }, { 0.6 } } },
      levels = { 0.1, 0.9 },
      quantiles = tensor { { { { 8, 14 } }, { { 0.4, 0.8 } } } },
    })
    assert.equal("count", both:select({ target = "cases" }).variable.kind)
    local paths = questions.paths(both)
    assert.same({ 1, 0 }, paths:eq(paths:round()):mean(3):vector():totable())
  end)
end)
