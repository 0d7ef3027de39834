local Forecast = require "influa.forecast"
local influa = require "influa"
local support = require "tests.support"

local list, tensor = influa.list, influa.tensor

describe("a forecast", function()
  local panel = support.panel(5, 2)
  local function forecast_with(changes)
    return Forecast.of_panel(
      panel,
      list.merge({ model = "m", horizons = { 1, 2, 3 }, values = tensor.ones { 1, 2, 3 } }, changes)
    )
  end

  it("is refused unless its tensors fit its origins, locations, horizons and levels", function()
    support.refuses("shape_mismatch", forecast_with, { horizons = { 1, 2 } })
    support.refuses("shape_mismatch", forecast_with, { levels = { 0.5 }, quantiles = tensor.ones { 1, 2, 3, 2 } })
    support.refuses("shape_mismatch", forecast_with, { samples = tensor.ones { 3, 2, 10 } })
    support.refuses("shape_mismatch", forecast_with, { parts = { base = 1 } })
    support.refuses("bad_argument", forecast_with, { levels = { 0.5 } })
    support.refuses("bad_argument", forecast_with, { origins = {} })
  end)

  it("is dated, printed and matched with the truth by its calendar", function()
    local months = influa.panel { values = { 5, 6, 7, 8 }, start = "2023-11", step = "month" }
    local forecast =
      Forecast.of_panel(months:head(2), { model = "m", horizons = { 2, 3 }, values = tensor { { { 1, 2 } } } })
    assert.equal("m,all,2023-12-01,2,2024-02-01,,1,8\nm,all,2023-12-01,3,2024-03-01,,2,\n", forecast:csv_lines(months))
    support.contains(forecast, "2024-02  2024-03")
  end)
end)
