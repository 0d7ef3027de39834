--- Quantiles that match a model's own past errors. A model without quantiles gets them from those errors, and a
--- model's own quantiles are widened or narrowed. Both are done on a root scale, where errors vary less with the level.
local list = require "influa.base.list"
local quantile_scores = require "influa.score.quantiles"
local tensor = require "influa.tensor"

local calibration = {}

local DEGREES = { 2, 1, 4 } -- of the root; the one that scores best is used
local WIDENING_DEGREE = 4
local WIDENINGS = { 1, 0.7, 0.85, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3.2, 4, 6 }
local PRIOR_ERRORS = 100 -- with few errors, a model's own quantiles are changed less

--- The root of a degree that is a power of two, keeping the sign.
---@param values influa.Tensor
---@param degree integer
---@return influa.Tensor
local function root(values, degree)
  if degree == 1 then return values end
  return root(values:sign() * values:abs():sqrt(), degree // 2)
end

--- The inverse of `root`.
---@param values influa.Tensor
---@param degree integer
---@return influa.Tensor
local function power(values, degree)
  if degree == 1 then return values end
  return power(values * values:abs(), degree // 2)
end

--- The quantiles (..., locations, horizons, levels) around points (..., locations, horizons).
---@param parameters table
---@param points influa.Tensor
---@param own? influa.Tensor the model's quantiles
---@param locations string[]
---@return influa.Tensor
function calibration.apply(parameters, points, own, locations)
  local centre = root(points, parameters.degree):unsqueeze(-1)
  local offsets
  if own then
    offsets = (root(own, parameters.degree) - centre) * parameters.widening:unsqueeze(2)
  else
    local spreads = tensor.new(list.map(locations, function(name) return parameters.spreads[name] or tensor.NAN end))
    offsets = spreads:fill_missing(parameters.usual_spread):reshape { -1, 1, 1 } * parameters.errors
  end
  return power(centre + offsets, parameters.degree)
end

--- Mean WIS by horizon on the square-root scale, relative to each place's mean level.
---@param parameters table
---@param past influa.Forecast
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
local function loss_of(parameters, past, truth, levels)
  local quantiles = root(calibration.apply(parameters, past.values, past.quantiles, past.locations), 2)
  local wis = quantile_scores.wis(quantiles:reshape { -1, #levels }, root(truth, 2):vector(), levels)
  local size = truth:abs():sqrt():known_mean(1):known_mean(2, true)
  local relative = wis:reshape(truth:shape()) / tensor.where(size:gt(0), size, tensor.NAN)
  return relative:reshape({ -1, truth:size(3) }):known_mean(1):fill_missing(0)
end

--- Errors are pooled over the places, each in units of its own mean error, and over signs, since a past bias
--- says little about the next season's. Horizons beyond those with errors take the quantiles of the last one.
---@param past influa.Forecast
---@param truth influa.Tensor
---@param levels number[]
---@param degree integer
---@return table
local function from_errors(past, truth, levels, degree)
  local errors = root(truth, degree) - root(past.values, degree)
  local sizes = errors:abs():known_mean(1):known_mean(2)
  local spreads = {}
  for l, location in ipairs(past.locations) do
    spreads[location] = sizes[l]
  end
  local pooled = (errors / sizes:unsqueeze(2)):reshape({ -1, #past.horizons }):transpose()
  local quantiles = tensor.concat({ pooled, -pooled }, 2):quantile(levels):clone()
  for h = 2, #past.horizons do
    quantiles[h]:assign(quantiles[h]:fill_missing(quantiles[h - 1]))
  end
  return {
    degree = degree,
    spreads = spreads,
    usual_spread = sizes:known_mean():fill_missing(0):item(),
    errors = quantiles:fill_missing(0),
  }
end

--- For each horizon, the factor on the model's own intervals that would have scored best.
---@param past influa.Forecast
---@param truth influa.Tensor
---@param levels number[]
---@return table
local function best_widening(past, truth, levels)
  local losses = list.map(WIDENINGS, function(factor)
    local candidate = { degree = WIDENING_DEGREE, widening = tensor.full({ #past.horizons }, factor) }
    return loss_of(candidate, past, truth, levels)
  end)
  local best = tensor.stack(losses, 2):argsort():select(2, 1)
  local count = (truth:known() * past.values:known()):sum(1):sum(1)
  local shrinkage = count / (count + PRIOR_ERRORS)
  return { degree = WIDENING_DEGREE, widening = tensor.new(WIDENINGS):take(1, best) ^ shrinkage }
end

--- Learns from out-of-sample forecasts of the panel itself.
---@param past influa.Forecast
---@param panel influa.Panel
---@param levels number[]
---@return table plain data
function calibration.learn(past, panel, levels)
  local truth = past:truth(panel)
  if past.quantiles then return best_widening(past, truth, levels) end
  local candidates = list.map(DEGREES, function(degree) return from_errors(past, truth, levels, degree) end)
  local losses = list.map(
    candidates,
    function(parameters) return loss_of(parameters, past, truth, levels):sum():item() end
  )
  local best = tensor.new(losses):argsort():integers()[1]
  return candidates[best]
end

return calibration
