--- A humidity-forced SIRS ensemble, filtered through the current season and run on to forecast.
--- `fit` learns only when seasons start, how infections show in the data, and the humidity's yearly course.
local Model = require "influa.model"
local eakf = require "influa.stats.eakf"
local list = require "influa.base.list"
local random = require "influa.tensor.random"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"

local YEAR, RECENT_WEEKS, DAYS_BEFORE_PEAK = 365.2425, 156, 120

--- (weeks, 3): 1, and the cosine and sine of the time of year.
---@param days influa.Tensor
---@return influa.Tensor
local function harmonic(days)
  local angle = days * (2 * math.pi / YEAR)
  return tensor.stack({ angle * 0 + 1, angle:cos(), angle:sin() }, 2)
end

--- The three coefficients of `harmonic` that best fit a series with gaps.
---@param series influa.Tensor
---@param days influa.Tensor
---@return influa.Tensor
local function yearly_wave(series, days)
  local x, mean = harmonic(days) * series:known():unsqueeze(2), series:known_mean()
  local wave = (x:transpose():matmul(x) + 0.01
    * tensor.eye(3)):solve(x:transpose():matmul((series - mean):fill_missing(0):unsqueeze(2)))
  return wave:select(2, 1) + mean * tensor.new { 1, 0, 0 }
end

---@param panel influa.Panel
---@param options table
---@return table
local function fit(panel, options)
  local days, recent = panel.first + 7 * tensor.range(0, #panel - 1), panel:slice(#panel - RECENT_WEEKS + 1)
  local wave = yearly_wave((panel:target() / panel:target():abs():known_mean(1)):known_mean(2), days):fill_missing(0)
  local peak = math.atan(wave[3], wave[2])
  local temperate = tensor.new { 9, -5 * math.cos(peak), -5 * math.sin(peak) } -- driest when cases peak
  local places = {}
  for _, location in ipairs(panel.locations) do
    local series = recent:series(location)
    local background = series:quantile({ 0.2 })[1]
    local humidity = options.humidity and yearly_wave(panel:series(location, options.humidity), days)
    places[location] = {
      background = background,
      -- Over a year, what exceeds the background stands for `attack_rate` of the people being infected.
      scale = 52 * (series - background):maximum(0):known_mean():item() / options.attack_rate,
      humidity = humidity and humidity[1] == humidity[1] and humidity or temperate,
    }
  end
  return { places = places, season_start = peak / (2 * math.pi) * YEAR - DAYS_BEFORE_PEAK }
end

--- Each member's path: (locations, horizons, members).
---@param state table
---@param panel influa.Panel
---@param options table
---@return influa.Tensor
local function paths(state, panel, options)
  local unknown = { background = 0 / 0, scale = 0 / 0, humidity = tensor.zeros { 3 } }
  local places = list.map(panel.locations, function(location) return state.places[location] or unknown end)
  local function column(name) return tensor.new(list.map(places, function(place) return { place[name] } end)) end
  local reporting = { scale = column("scale"), background = column("background") }
  local waves = tensor.stack(list.map(places, function(place) return place.humidity end))
  local function humidity(week) return waves:matmul(harmonic(tensor.new { panel:day(week) }):transpose()):maximum(0) end

  local first = math.max(1, #panel - math.floor((panel:day(#panel) - state.season_start) % YEAR / 7))
  local ensemble = random.with_seed(options.seed, eakf.prior, #places, options.members)
  for week = first, #panel do
    local level = panel:target():slice(1, math.max(1, week - 2), week):known_mean(1):unsqueeze(2)
    local variance = (options.noise * level):square() + (reporting.scale * 1e-4):square()
    ensemble = eakf.assimilate(eakf.advance(ensemble, humidity(week)), panel:target()[week]:unsqueeze(2), variance,
      reporting, options.inflation)
  end
  return tensor.stack(list.map(list.range(1, options.horizon), function(horizon)
    ensemble = eakf.advance(ensemble, humidity(#panel + horizon))
    return eakf.expected(ensemble, reporting)
  end), 2):take(2, options.horizons)
end

return Model.define {
  name = "eakf",
  options = {
    members = rules.integer(200, 2),
    inflation = rules.number(1.12, 1),
    noise = rules.number(0.15), -- an observation's error, as a share of the recent level
    attack_rate = rules.number(0.5, 0.001, 1),
    humidity = rules.of_type("string"), -- a covariate of absolute humidity in g/m3
  },
  own_quantiles = true,
  fit = fit,
  predict = function(state, panel, options)
    local members = paths(state, panel, options)
    return members:quantile({ 0.5 }):select(3, 1), options.levels and members:quantile(options.levels)
  end,
}
