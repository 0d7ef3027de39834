--- The ensemble adjustment Kalman filter (Anderson 2001), and its use on a humidity-forced SIRS model
--- (Shaman and Karspeck 2012). An ensemble is a table of tensors (locations, members).
local Calendar = require "influa.time.calendar"
local epidemic = require "influa.stats.epidemic"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local eakf = {}

local SMALLEST_VARIANCE = 1e-300 -- so that members that all agree are not divided by zero

--- Shifts and shrinks the members' predictions to the Kalman posterior, without noise, and moves every variable by its
--- regression on them. A missing observation changes nothing.
---@param ensemble table<string, influa.Tensor>
---@param predicted influa.Tensor (..., members)
---@param observed influa.Tensor|number (..., 1)
---@param variance influa.Tensor|number of the observation
---@return table<string, influa.Tensor>
function eakf.adjust(ensemble, predicted, observed, variance)
  local mean = predicted:mean(-1, true)
  local deviations = predicted - mean
  local degrees_of_freedom = predicted:size(-1) - 1
  local prior_variance = deviations:square():sum(-1, true) / degrees_of_freedom + SMALLEST_VARIANCE
  local gain = prior_variance / (prior_variance + variance)
  local shift = gain * (observed - mean)
  local shrinkage = ((1 - gain):sqrt() - 1) * deviations
  local move_per_covariance = ((shift + shrinkage) / prior_variance):fill_missing(0)
  local adjusted = {}
  for name, members in pairs(ensemble) do
    local covariance = (members * deviations):sum(-1, true):fill_missing(0) / degrees_of_freedom
    adjusted[name] = members + covariance * move_per_covariance
  end
  return adjusted
end

local YEAR = Calendar.new({ unit = "day" }):steps { years = 1 } -- in days

-- For each variable: the range it is drawn from at the start of a season, and the bounds it is kept within.
-- `background` is what would be observed with no epidemic, as a multiple of its usual level.
---@type table<string, { prior: [number, number], bounds: [number, number] }>
local VARIABLES = {
  susceptible = { prior = { 0.45, 0.85 }, bounds = { 0.01, 1 } },
  infectious = { prior = { 0, 5e-4 }, bounds = { 1e-8, 0.2 } },
  infectious_days = { prior = { 2, 7 }, bounds = { 1.5, 7 } },
  immune_days = { prior = { 2 * YEAR, 10 * YEAR }, bounds = { YEAR, 10 * YEAR } },
  r0_least = { prior = { 0.8, 1.3 }, bounds = { 0.7, 1.3 } },
  r0_most = { prior = { 1.5, 4 }, bounds = { 1.3, 4.5 } },
  background = { prior = { 0.7, 1.6 }, bounds = { 0, 10 } },
}
local IMPORTS = 2e-6 -- the daily risk of infection from outside

--- Draws a season's first ensemble from the prior.
---@param locations integer
---@param members integer
---@return table<string, influa.Tensor>
function eakf.prior(locations, members)
  local ensemble = {}
  for _, name in ipairs(list.keys(VARIABLES)) do
    local low, high = table.unpack(VARIABLES[name].prior)
    ensemble[name] = low + (high - low) * tensor.uniform { locations, members }
  end
  return ensemble
end

--- The ensemble one time step later, with that step's `incidence` and `r0`.
---@param ensemble table<string, influa.Tensor>
---@param humidity influa.Tensor|number g/m3, (locations, 1)
---@param time? influa.Calendar by default weeks
---@return table<string, influa.Tensor>
function eakf.advance(ensemble, humidity, time)
  time = time or Calendar.WEEKLY
  local r0 = epidemic.humid_r0(humidity, ensemble.r0_least, ensemble.r0_most)
  local parameters = list.merge(ensemble, { r0 = r0, imports = IMPORTS })
  local now = { susceptible = ensemble.susceptible, exposed = ensemble.exposed, infectious = ensemble.infectious }
  local substeps = math.ceil(time:days_per_step()) -- about one a day
  local later = epidemic.advance(now, parameters, time, substeps)
  return list.merge(ensemble, later, { r0 = r0 })
end

--- What each member expects to be observed.
---@param ensemble table<string, influa.Tensor>
---@param reporting { scale: influa.Tensor|number, background: influa.Tensor|number }
---@return influa.Tensor
function eakf.expected(ensemble, reporting)
  return ensemble.background * reporting.background + ensemble.incidence * reporting.scale
end

--- Assimilates one time step's observations: inflates the spread, adjusts, and keeps each variable within its bounds.
---@param ensemble table<string, influa.Tensor> from `advance`
---@param observed influa.Tensor|number
---@param variance influa.Tensor|number
---@param reporting { scale: influa.Tensor|number, background: influa.Tensor|number }
---@param inflation number
---@return table<string, influa.Tensor>
function eakf.assimilate(ensemble, observed, variance, reporting, inflation)
  local inflated = {}
  for name, members in pairs(ensemble) do
    local deviations = members - members:mean(-1, true)
    inflated[name] = members + (inflation - 1) * deviations
  end
  local adjusted = eakf.adjust(inflated, eakf.expected(inflated, reporting), observed, variance)
  for name, variable in pairs(VARIABLES) do
    local low, high = table.unpack(variable.bounds)
    adjusted[name] = adjusted[name]:clamp(low, high)
  end
  return adjusted
end

return eakf
