--- Plots over time: series, forecasts with their intervals, and past forecasts against what happened.
local Figure = require "influa.report.figure"
local Panel = require "influa.data.panel"
local list = require "influa.base.list"
local options = require "influa.base.options"
local weeks = require "influa.data.weeks"

local timeline = {}

local COMMON = { title = options.of_type("string"), location = options.of_type("string") }
local BANDS = { { 0.025, 0.975, "95%", 0.18 }, { 0.25, 0.75, "50%", 0.35 } }
local AREA = "1:2:3 with filledcurves fillstyle transparent solid %g noborder linecolor '%s'"
local BAR = "1:2:(0):($3-$2) with vectors nohead linewidth %g linecolor '%s'"

--- At most six ticks, on the first of a month or a year.
---@param first integer day
---@param last integer
---@return string[] commands
local function date_axis(first, last)
  local months, step, ticks = (last - first) / 30.4, 1200, {}
  for _, candidate in ipairs { 600, 240, 120, 60, 24, 12, 6, 3, 2, 1 } do
    if months / candidate <= (candidate < 12 and 5 or 7) then step = candidate end
  end
  for month = 12 * weeks.civil(first) // step * step, 12 * weeks.civil(last) + 11, step do
    local day = weeks.day(month // 12, month % 12 + 1, 1)
    if day >= first and day <= last then ticks[#ticks + 1] = { weeks.date(day):sub(1, step >= 12 and 4 or 7), day } end
  end
  if #ticks < 2 then ticks = { { weeks.date(first), first }, { weeks.date(last), last } } end
  return { Figure.ticks("x", ticks), ("set xrange [%d:%d]"):format(first - 3, last + 3) }
end

---@param panel influa.Panel
---@param location string
---@param label? string
---@param colour string
---@return influa.Layer
local function observed(panel, location, label, colour)
  local rows = list.map(panel:series(location):totable(), function(value, week) return { panel:day(week), value } end)
  return { rows = rows, label = label, style = ("1:2 with lines linewidth 1.5 linecolor '%s'"):format(colour) }
end

--- A panel's target over time. Options: locations (by default the first eight), title.
---@param panel influa.Panel
---@param given? table
---@return influa.Figure
function timeline.series(panel, given)
  local settings = options.check("plot.series", given, {
    title = COMMON.title, locations = options.list(COMMON.location),
  })
  local locations = settings.locations
    or table.move(Panel.check(panel, "plot.series").locations, 1, #Figure.COLOURS, 1, {})
  return Figure.new {
    title = settings.title or #locations == 1 and locations[1] or panel.variables[1],
    x = "week", y = panel.variables[1], setup = date_axis(panel.first, panel:day(#panel)),
    layers = list.map(locations, function(location, i)
      return observed(panel, location, #locations > 1 and location or nil,
        Figure.COLOURS[(i - 1) % #Figure.COLOURS + 1])
    end),
  }
end

--- The intervals and the point of the forecasts at some (origin, horizon) positions.
---@param forecast influa.Forecast
---@param location string
---@param positions integer[][]
---@param marked boolean
---@return influa.Layer[]
local function predicted(forecast, location, positions, marked)
  local l, layers = options.pick("location", location, list.positions(forecast.locations)), {}
  local level = list.positions(forecast.levels or {})
  local function rows(values)
    return list.map(positions, function(at)
      return { forecast.origins[at[1]] + 7 * forecast.horizons[at[2]], values(at[1], at[2]) }
    end)
  end
  for _, band in ipairs(BANDS) do
    local low, high = level[band[1]], level[band[2]]
    if low and high then
      local function ends(o, h) return forecast.quantiles:get(o, l, h, low), forecast.quantiles:get(o, l, h, high) end
      local style = #positions > 1 and AREA:format(band[4], Figure.COLOURS[1])
        or BAR:format(14 * band[4], Figure.COLOURS[6])
      layers[#layers + 1] = { rows = rows(ends), label = band[3], style = style, terminal = false }
    end
  end
  layers[#layers + 1] = {
    rows = rows(function(o, h) return forecast.values:get(o, l, h) end), label = forecast.model,
    style = ("1:2 with %s linewidth 1.5 linecolor '%s'"):format(marked and "linespoints pointtype 7 pointsize 0.4"
      or "lines", Figure.COLOURS[1]),
  }
  return layers
end

--- A fan chart: recent weeks, then the forecast from its last origin. Options: location, weeks (of history), title.
---@param forecast influa.Forecast
---@param panel influa.Panel
---@param given? table
---@return influa.Figure
function timeline.forecast(forecast, panel, given)
  local settings = options.check("plot.forecast", given, list.merge(COMMON, { weeks = options.integer(60) }))
  local location, origin = settings.location or forecast.locations[1], forecast.origins[#forecast.origins]
  local first, last = origin - 7 * settings.weeks, origin + 7 * forecast.horizons[#forecast.horizons]
  local shown = Panel.check(panel, "plot.forecast"):slice(weeks.date(first), weeks.date(last))
  local layers = predicted(forecast, location,
    list.map(forecast.horizons, function(_, h) return { #forecast.origins, h } end), true)
  layers[#layers + 1] = observed(shown, location, "observed", "#222222")
  return Figure.new {
    title = settings.title or location, x = "week", y = panel.variables[1], layers = layers,
    setup = date_axis(shown.first, last),
  }
end

--- A backtest's forecasts at one horizon, against what happened. Options: model, location, horizon, title.
---@param result influa.Result
---@param given? table
---@return influa.Figure
function timeline.against_truth(result, given)
  local settings = options.check("plot.against_truth", given, list.merge(COMMON, {
    model = options.of_type("string"), horizon = options.integer(),
  }))
  local forecast = settings.model and result:forecast(settings.model) or result.forecasts[1]
  local location, horizon = settings.location or forecast.locations[1], settings.horizon or forecast.horizons[1]
  local h = options.pick("horizon", horizon, list.positions(forecast.horizons))
  local first, last = forecast.origins[1], forecast.origins[#forecast.origins] + 7 * horizon
  local layers = predicted(forecast, location, list.map(forecast.origins, function(_, o) return { o, h } end),
    #forecast.origins < 10)
  layers[#layers + 1] = observed(result.data:slice(weeks.date(first), weeks.date(last)),
    location, "observed", "#222222")
  return Figure.new {
    title = settings.title or ("%s, %d week%s ahead"):format(location, horizon, horizon == 1 and "" or "s"),
    x = "target week", y = result.data.variables[1], layers = layers, setup = date_axis(first, last),
  }
end

return timeline
