--- The paper's figures of the data and of the forecasts.
local influa = require "influa"
local list, plot, tensor = influa.list, influa.plot, influa.tensor

local figures = {}

local YEARS_OF_WEATHER, WEEKS_IN_YEAR = 4, 52
local DRAWN_MODELS = { "proposed", "lstm", "eakf", "arima" }

--- A panel of named series with the same weeks as `like`, so that they can be drawn together.
---@param like influa.Panel
---@param names string[]
---@param series influa.Tensor[]
---@param label string
---@return influa.Panel
local function panel_like(like, names, series, label)
  return influa.panel { values = tensor.stack(series, 2), start = like:date(1), locations = names, variables = label }
end

--- One place's flu against its temperatures, and then the last year in every place.
---@param dataset venna2019.Data
---@param level venna2019.Level
---@return influa.Figure
---@return influa.Figure
function figures.of_data(dataset, level)
  local place = level.shown and level.shown[1] or dataset.flu.locations[1]
  local recent = dataset.with_weather:tail(YEARS_OF_WEATHER * WEEKS_IN_YEAR)
  local variables = list.copy(recent.variables, 3)
  local standardised = list.map(variables, function(variable)
    local centred = recent:series(place, variable) - recent:series(place, variable):known_mean()
    return centred / centred:square():known_mean():sqrt()
  end)
  local together = panel_like(recent, { "flu", variables[2], variables[3] }, standardised, "standard deviations")
  local year = dataset.flu:tail(WEEKS_IN_YEAR)
  if level.year then year = dataset.flu:slice(level.year .. "-01-01", level.year .. "-12-31") end
  local everywhere = plot.series(year, { locations = year.locations, title = "One year in every place" })
  return plot.series(together, { title = "Flu and temperatures in " .. place }), everywhere
end

--- For three places at each horizon, the last year's forecasts against the observed values.
---@param result influa.Result
---@param level venna2019.Level
---@return influa.Figure ...
function figures.of_forecasts(result, level)
  local labels = list.pluck(result.forecasts, "model")
  local drawn = list.filter(DRAWN_MODELS, function(name) return list.contains(labels, name) end)
  if #drawn == 0 then drawn = labels end
  local year = result.data:tail(WEEKS_IN_YEAR)
  local charts = {}
  for _, place in ipairs(level.shown or list.copy(year.locations, 3)) do
    for h, horizon in ipairs(result.forecasts[1].horizons) do
      local series = list.map(drawn, function(name)
        local forecast = result:forecast(name)
        local by_origin = forecast.values:select(3, h):select(2, list.positions(forecast.locations)[place])
        local position_of = list.positions(forecast.origins)
        local origins = list.map(
          list.range(1, #year),
          function(week) return position_of[year:day(week - horizon)] or 0 end
        )
        return by_origin:take_or_missing(1, origins)
      end)
      table.insert(series, year:series(place))
      local lines = panel_like(year, list.concat(drawn, { "observed" }), series, year:label())
      table.insert(charts, plot.series(lines, { title = ("%s, horizon %d"):format(place, horizon) }))
    end
  end
  return table.unpack(charts)
end

return figures
