local influa = require "influa"
local support = require "tests.support"

local close, models = support.close, influa.models

describe("the quantiles", function()
  it("of the baseline are the last value plus past changes of either sign", function()
    local series = influa.panel { values = { 900, 10, 12, 18 }, start = "2024w01" }
    local forecast = models.baseline { since = "2024w02", quantiles = { 0.25, 0.5, 0.75 } }:fit(series):predict(series)
    close({ 15, 18, 21 }, forecast.quantiles[1][1][1], 1e-3)
    close(18, forecast.quantiles[1][1][4][2])
  end)
end)
