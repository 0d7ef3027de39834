--- From infections to what a surveillance system publishes.
local Grid = require "influa.simulate.grid"
local draws = require "influa.simulate.draws"
local tensor = require "influa.tensor"

local reporting = {}

reporting.REPORTS = 3 -- of a week, before its value is final

--- Spreads each week over those that follow it, as a delay or a stay in hospital does.
---@param series influa.Tensor
---@param persistence influa.Tensor
---@return influa.Tensor
local function delayed(series, persistence)
  return draws.recursive_filter(series * (1 - persistence), persistence, series[1])
end

--- Other illnesses with the same symptoms, which are commoner in winter. The epidemic's mean is 1.
---@param grid influa.SimulationGrid
---@param is_syndromic influa.Tensor
---@return influa.Tensor
local function background(grid, is_syndromic)
  local world = grid.by_world
  local level = tensor.where(is_syndromic, draws.log_uniform(0.2, 3, world), draws.log_uniform(0.003, 0.08, world))
  local season = draws.uniform(0.2, 0.8, world) * grid:yearly(grid.winter + draws.normal(3, world))
  local summer_lull = draws.uniform(0, 0.5, world) * grid:around(grid.winter + 31, 4)
  -- Case definitions differ from place to place.
  local by_place = level * draws.lognormal(draws.log_uniform(0.15, 1.6, world), grid.by_place)
  return by_place * (season - summer_lull + 0.12 * draws.ar1(0.9, grid.by_week)):exp()
end

--- On the log scale: gatherings before New Year, closed schools after it, closed surgeries over it, and one more
--- holiday at any time of year.
---@param grid influa.SimulationGrid
---@param is_syndromic influa.Tensor
---@return influa.Tensor
local function holidays(grid, is_syndromic)
  local world, place = grid.by_world, grid.by_place
  local this_year = (1 + 0.5 * draws.ar1(0.97, grid.by_week)) * draws.bernoulli(0.85, world)
  local gatherings = draws.uniform(0, 0.4, world) * grid:around(draws.uniform(-0.7, 0.7, world), 1.6)
  local schools = draws.uniform(0, 0.28, world) * grid:around(draws.uniform(1.5, 3, world), 1.3)
  local closures = draws.normal(0.15, world) + draws.normal(draws.uniform(0, 0.25, world), place)
  local christmas = closures * (0.3 + 0.7 * is_syndromic) * grid:around(-0.6, 0.7)
  local other = draws.normal(0.1, world) * grid:around(draws.uniform(0, Grid.WHOLE_YEAR, world), 0.7)
  return (gatherings - schools) * this_year + christmas + other
end

--- On the log scale: white noise, autocorrelated noise, slow drift, outliers, and jumps when a system changes.
---@param grid influa.SimulationGrid
---@return influa.Tensor
local function measurement_errors(grid)
  local world, shape = grid.by_world, grid.shape
  local size = draws.log_uniform(0.012, 0.16, world) * draws.lognormal(draws.uniform(0.2, 0.7, world), grid.by_place)
  local volatility = (0.45 * draws.ar1(0.9, shape)):exp()
  local noise = draws.normal(0.8 * size:minimum(0.5) * volatility, shape)
  local is_outlier = draws.bernoulli(draws.log_uniform(3e-4, 0.03, world), shape)
  local outliers = is_outlier * draws.uniform(-1.5, 1.25, shape):square() * draws.uniform(-1.3, 0.9, shape)
  local slow_noise = draws.ar1(draws.uniform(0.5, 0.92, world), shape)
  local autocorrelated = slow_noise * size:minimum(0.25) * draws.uniform(0, 2.2, world)
  local shared = draws.ar1(0.3, grid.by_week) * draws.uniform(0, 0.045, world)
  local jumps = draws.bernoulli(draws.log_uniform(1e-4, 6e-3, world), shape) * draws.uniform(-1.2, 1.2, shape)
  local drift = draws.uniform(-1, 1, shape) * draws.uniform(0, 0.05, world)
  return noise + outliers + autocorrelated + shared + draws.recursive_filter(jumps + drift, 0.997, 0)
end

--- Counts, or rates of them. Some are of beds, which stay filled for a while; some rates are rounded.
---@param grid influa.SimulationGrid
---@param expected influa.Tensor with a mean of about 1
---@return influa.Tensor values
---@return influa.Tensor step (1, worlds) the unit that they are rounded to
local function counts_or_rates(grid, expected)
  local world = grid.by_world
  local size = draws.log_uniform(6, 6000, world) * draws.lognormal(draws.uniform(0.3, 1.3, world), grid.by_place)
  local cases = tensor.poisson((expected * size):minimum(1e7)):to("float32")
  local stays = draws.uniform(0.2, 0.6, world) * draws.bernoulli(0.15, world)
  local is_count = draws.bernoulli(0.5, world)
  local rates = cases / size * draws.lognormal(0.3, grid.by_place) * 3
  local step = tensor.where(is_count, 1, draws.log_uniform(1e-4, 0.1, world))
  return delayed(tensor.where(is_count, cases, rates), stays), step
end

--- 1 where a week is never reported: at random, in spells, in summer, or before a place joined.
---@param grid influa.SimulationGrid
---@return influa.Tensor
local function gaps(grid)
  local world, place = grid.by_world, grid.by_place
  local is_patchy = draws.bernoulli(0.35, world)
  local single = draws.bernoulli(is_patchy * draws.log_uniform(0.002, 0.08, world), grid.shape)
  local spells = (is_patchy * draws.ar1(0.95, grid.shape)):gt(draws.uniform(1, 4, place))
  local pauses_in_summer = draws.bernoulli(draws.bernoulli(0.25, world) * draws.uniform(0.1, 1.4, world), place)
  local summer = pauses_in_summer * grid:around(grid.winter + 29, draws.uniform(4, 9, world)):gt(0.5)
  local before_joining = grid.time:lt(is_patchy * draws.bernoulli(0.2, place) * draws.uniform(0, #grid.time, place))
  return (single + spells + summer + before_joining):gt(0)
end

--- A week's first reports, each nearer to its final value. Most fall short, and some by a lot.
---@param grid influa.SimulationGrid
---@param values influa.Tensor
---@return influa.Tensor[]
local function early_reports(grid, values)
  local world, place, shape = grid.by_world, grid.by_place, grid.shape
  local size = draws.log_uniform(0.01, 0.2, world) * draws.lognormal(draws.uniform(0.3, 1, world), place)
  local is_chronic = draws.bernoulli(0.04, place)
  size = (size + is_chronic * draws.uniform(0.2, 0.9, place)):minimum(0.9)
  size = size * draws.bernoulli(0.8, world) * draws.bernoulli(0.9, place)
  local bias = draws.uniform(-0.1, 1.3, world) + draws.normal(0.4, place) + 0.4 * draws.ar1(0.9, shape)
  local noise = draws.normal(0.6, shape) + draws.normal(0.3, grid.by_week)
  local outliers = draws.bernoulli(0.04, shape) * draws.uniform(-1, 6, shape)
  local shortfall = size * (bias + noise + outliers)
  local decay = draws.uniform(0.1, 0.55, world) + 0.3 * is_chronic
  local reports = {}
  for k = 1, reporting.REPORTS do
    reports[k] = values * (-shortfall):exp()
    shortfall = shortfall * decay
  end
  return reports
end

--- What is published of an epidemic.
---@param grid influa.SimulationGrid
---@param incidence influa.Tensor (weeks, places, worlds), in any unit
---@return { values: influa.Tensor, reports: influa.Tensor[], delays: influa.Tensor }
function reporting.observe(grid, incidence)
  local world = grid.by_world
  local is_syndromic = draws.bernoulli(0.3, world)
  local cases = delayed(incidence / incidence:mean(1):mean(1, true), draws.uniform(0, 0.45, world))
  local distortion = holidays(grid, is_syndromic) + measurement_errors(grid)
  local exact, step = counts_or_rates(grid, (cases + background(grid, is_syndromic)) * distortion:exp())
  local is_gap = gaps(grid)
  local function published(values) return tensor.where(is_gap, tensor.NAN, (values / step):round() * step) end
  local reports = early_reports(grid, exact)
  for k, report in ipairs(reports) do
    reports[k] = published(report)
  end
  local is_late = draws.bernoulli(draws.bernoulli(0.3, world) * draws.uniform(0, 0.4, world), grid.by_place)
  local delays = is_late * draws.uniform(1, 2.5, grid.by_place):floor()
  return { values = published(exact), reports = reports, delays = delays }
end

return reporting
