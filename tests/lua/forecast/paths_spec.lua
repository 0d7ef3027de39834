local Forecast = require "influa.forecast"
local influa = require "influa"
describe("the tails of sample paths", function()
  it("stay within the variable's bounds", function()
    local panel = influa.panel { values = { 90 }, start = "2024w01", bounds = { 80, 100 } }
    local forecast = Forecast.of_panel(panel, {
      model = "m",
      horizons = { 1 },
      values = influa.tensor { { { 90 } } },
      levels = { 0.25, 0.75 },
      quantiles = influa.tensor { { { { 81, 99 } } } },
    })
    local drawn = forecast:paths(100)
    assert.same({ 80, 100 }, { drawn:min():item(), drawn:max():item() })
  end)
end)
