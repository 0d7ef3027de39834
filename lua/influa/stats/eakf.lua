--- The ensemble adjustment Kalman filter (Anderson 2001), and its use on a humidity-forced SIRS model
--- (Shaman and Karspeck 2012). An ensemble is a table of tensors (places, members).
local epidemic = require "influa.stats.epidemic"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local eakf = {}

--- Shifts and shrinks the members' predictions to the Kalman posterior, without noise, and moves every variable by its
--- regression on them. A missing observation changes nothing.
---@param ensemble table<string, influa.Tensor>
---@param predicted influa.Tensor (..., members)
---@param observed influa.Tensor|number (..., 1)
---@param variance influa.Tensor|number of the observation
---@return table<string, influa.Tensor>
function eakf.adjust(ensemble, predicted, observed, variance)
  local mean = predicted:mean(-1, true)
  local apart, freedom = predicted - mean, predicted:size(-1) - 1
  local prior = apart:square():sum(-1, true) / freedom + 1e-300
  local gain = prior / (prior + variance)
  local step = ((gain * (observed - mean) + ((1 - gain):sqrt() - 1) * apart) / prior):fill_missing(0)
  local adjusted = {}
  for name, members in pairs(ensemble) do
    adjusted[name] = members + (members * apart):sum(-1, true):fill_missing(0) / freedom * step
  end
  return adjusted
end

-- For each variable: the range it is drawn from at the start of a season, and the bounds it is kept within.
-- `background` is what would be observed with no epidemic, as a multiple of its usual level.
local VARIABLES = {
  susceptible = { 0.45, 0.85, 0.01, 1 },
  infectious = { 0, 5e-4, 1e-8, 0.2 },
  infectious_days = { 2, 7, 1.5, 7 },
  immune_days = { 730, 3650, 365, 3650 },
  r0_least = { 0.8, 1.3, 0.7, 1.3 },
  r0_most = { 1.5, 4, 1.3, 4.5 },
  background = { 0.7, 1.6, 0, 10 },
}
local IMPORTS = 2e-6

--- A season's first ensemble.
---@param places integer
---@param members integer
---@return table<string, influa.Tensor>
function eakf.prior(places, members)
  local ensemble = {}
  for _, name in ipairs(list.keys(VARIABLES)) do
    local low, high = table.unpack(VARIABLES[name])
    ensemble[name] = low + (high - low) * tensor.uniform { places, members }
  end
  return ensemble
end

--- The ensemble a week later, with that week's `incidence` and `r0`.
---@param ensemble table<string, influa.Tensor>
---@param humidity influa.Tensor|number g/m3, (places, 1)
---@return table<string, influa.Tensor>
function eakf.advance(ensemble, humidity)
  local r0 = epidemic.humid_r0(humidity, ensemble.r0_least, ensemble.r0_most)
  return list.merge(ensemble, epidemic.week(ensemble, list.merge(ensemble, { r0 = r0, imports = IMPORTS }), 7),
    { r0 = r0 })
end

--- What each member expects to be observed.
---@param ensemble table<string, influa.Tensor>
---@param reporting { scale: influa.Tensor|number, background: influa.Tensor|number }
---@return influa.Tensor
function eakf.expected(ensemble, reporting)
  return ensemble.background * reporting.background + ensemble.incidence * reporting.scale
end

--- Takes in one week's observations: inflate the spread, adjust, and keep within bounds.
---@param ensemble table<string, influa.Tensor> from `advance`
---@param observed influa.Tensor|number
---@param variance influa.Tensor|number
---@param reporting { scale: influa.Tensor|number, background: influa.Tensor|number }
---@param inflation number
---@return table<string, influa.Tensor>
function eakf.assimilate(ensemble, observed, variance, reporting, inflation)
  local inflated = {}
  for name, members in pairs(ensemble) do
    inflated[name] = members + (inflation - 1) * (members - members:mean(-1, true))
  end
  local adjusted = eakf.adjust(inflated, eakf.expected(inflated, reporting), observed, variance)
  for name, range in pairs(VARIABLES) do adjusted[name] = adjusted[name]:clamp(range[3], range[4]) end
  return adjusted
end

return eakf
