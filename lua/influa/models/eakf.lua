--- A humidity-forced SIRS model with an ensemble adjustment Kalman filter, run through the current season and onwards.
--- `fit` learns only when seasons start, how infections are reported, and the humidity's yearly cycle.
local Calendar = require "influa.time.calendar"
local Model = require "influa.modelling"
local cycle = require "influa.modelling.cycle"
local dates = require "influa.time.dates"
local eakf = require "influa.stats.eakf"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local random = require "influa.tensor.random"
local rules = require "influa.base.options"
local spans = require "influa.time.spans"
local tensor = require "influa.tensor"

local YEAR = dates.DAYS_IN_YEAR
local RECENT, DAYS_BEFORE_PEAK = { weeks = 156 }, 120
local LEVEL_SPAN = { weeks = 3 } -- of the recent level, which sets the size of an observation's error
local UNKNOWN_PLACE = { background = tensor.NAN, scale = tensor.NAN, humidity = tensor.zeros { 3 } }

--- (days, 3): 1, and the cosine and sine of the time of year.
---@param days influa.Tensor
---@return influa.Tensor
local function harmonic(days)
  local angle = days * (2 * math.pi / YEAR)
  return tensor.stack({ tensor.ones { #days }, angle:cos(), angle:sin() }, 2)
end

--- The three coefficients of `harmonic` that best fit a series with gaps, by ridge regression.
---@param series influa.Tensor
---@param days influa.Tensor
---@return influa.Tensor
local function yearly_harmonic(series, days)
  local mean = series:known_mean()
  local x = harmonic(days) * series:known():unsqueeze(2)
  local y = (series - mean):fill_missing(0):unsqueeze(2)
  local gram = x:transpose():matmul(x) + 0.01 * tensor.eye(3)
  local wave = gram:solve(x:transpose():matmul(y)):select(2, 1)
  return wave + mean * tensor.new { 1, 0, 0 }
end

---@param panel influa.Panel
---@param options table
---@return table
local function fit(panel, options)
  local days, recent = panel:days(), panel:slice(-panel.time:steps(RECENT))
  local relative = panel:target() / panel:target():abs():known_mean(1)
  local wave = yearly_harmonic(relative:known_mean(2), days):fill_missing(0)
  local peak = math.atan(wave[3], wave[2])
  local temperate = tensor.new { 9, -5 * math.cos(peak), -5 * math.sin(peak) } -- driest when cases peak
  local places = {}
  for _, location in ipairs(panel.locations) do
    local series = recent:series(location)
    local background = series:quantile({ 0.2 })[1]
    -- Over a year, what exceeds the background stands for `attack_rate` of the people being infected.
    local yearly_excess = panel.time:steps { years = 1 } * (series - background):maximum(0):known_mean():item()
    places[location] = { background = background, scale = yearly_excess / options.attack_rate, humidity = temperate }
    if options.humidity then
      local humidity = yearly_harmonic(panel:series(location, options.humidity), days)
      if numbers.is_known(humidity[1]) then places[location].humidity = humidity end
    end
  end
  return { places = places, season_start = peak / (2 * math.pi) * YEAR - DAYS_BEFORE_PEAK }
end

--- Each member's path: (locations, horizons, members).
---@param state table
---@param panel influa.Panel
---@param options table
---@return influa.Tensor
local function paths(state, panel, options)
  local places = list.map(panel.locations, function(location) return state.places[location] or UNKNOWN_PLACE end)
  local function column(name) return tensor.new(list.pluck(places, name)):unsqueeze(2) end
  local reporting = { scale = column("scale"), background = column("background") }
  local waves = tensor.stack(list.pluck(places, "humidity"))
  local function humidity(step)
    local time_of_year = harmonic(tensor.new { panel:day(step) }):transpose()
    return waves:matmul(time_of_year):maximum(0)
  end

  local factors = tensor.ones { #panel + options.horizon, #places } -- the equations make the yearly season themselves
  if panel.time.unit == "day" then factors = cycle.factors(panel, options.horizon) end
  local adjusted = cycle.adjusted(panel:target(), factors)
  local weeks_in_step = panel.time:days_per_step() / Calendar.WEEKLY:days_per_step()
  local steps_into_season = math.floor((panel:day(#panel) - state.season_start) % YEAR / panel.time:days_per_step())
  local ensemble = random.with_seed(options.seed, eakf.prior, #places, options.members)
  for step = math.max(1, #panel - steps_into_season), #panel do
    local level =
      adjusted:slice(1, math.max(1, step - panel.time:steps(LEVEL_SPAN) + 1), step):known_mean(1):unsqueeze(2)
    local variance = (options.noise * level):square() + (reporting.scale * 1e-4 * weeks_in_step):square()
    local observed = adjusted[step]:unsqueeze(2)
    ensemble = eakf.advance(ensemble, humidity(step), panel.time)
    ensemble = eakf.assimilate(
      ensemble,
      observed,
      variance * spans.week(panel.time),
      reporting,
      options.inflation ^ weeks_in_step
    )
  end
  local expected = {}
  for horizon = 1, options.horizon do
    ensemble = eakf.advance(ensemble, humidity(#panel + horizon), panel.time)
    expected[horizon] = eakf.expected(ensemble, reporting) * factors[#panel + horizon]:unsqueeze(2)
  end
  return tensor.stack(expected, 2):take(2, options.horizons)
end

return Model.define {
  name = "eakf",
  options = {
    members = rules.integer(200, 2):means "The size of the ensemble.",
    inflation = rules.number(1.12, 1):means "The factor by which the ensemble's spread is inflated each week.",
    noise = rules.number(0.15):means "An observation's error, as a share of the recent level.",
    attack_rate = rules.number(0.5, 0.001, 1):means "The share of people infected in a usual year.",
    humidity = rules.of_type("string"):means "The name of a covariate of absolute humidity, in g/m3.",
  },
  own_quantiles = true,
  covariates = function(options) return { options.humidity } end,
  fit = fit,
  predict = function(state, panel, options)
    local members = paths(state, panel, options)
    return members:quantile({ 0.5 }):select(3, 1), options.levels and members:quantile(options.levels)
  end,
}
