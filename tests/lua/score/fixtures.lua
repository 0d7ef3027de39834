--- Results whose forecasts are written out by hand.
local Forecast = require "influa.forecast"
local Result = require "influa.run.result"
local influa = require "influa"

local list, tensor = influa.list, influa.tensor

local fixtures = { LEVELS = { 0.25, 0.5, 0.75 } }

--- A result for one series, with forecasts one step ahead from every step but the last. Each model has a list of
--- medians, in which NaN is a forecast that it did not make. The quartiles are 1 below and 1 above the median.
function fixtures.result(values, medians_by_model, step)
  local panel = influa.panel { values = values, start = "2024-01-01", step = step }
  local result = Result.new({ data = panel }, {})
  result.forecasts = list.map(list.keys(medians_by_model), function(model)
    local medians = tensor(medians_by_model[model]):reshape { -1, 1, 1 }
    return Forecast.of_panel(panel, {
      model = model,
      origins = list.map(list.range(1, #values - 1), function(position) return panel:day(position) end),
      horizons = { 1 },
      values = medians,
      levels = fixtures.LEVELS,
      quantiles = medians:unsqueeze(4) + tensor { -1, 0, 1 },
    })
  end)
  return result
end

return fixtures
