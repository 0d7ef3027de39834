--- Quantiles that match a model's own past errors. A model with none gets them from those errors; a model with its
--- own has them widened or narrowed. All of it happens on a root scale, where errors vary less with the level.
local intervals = require "influa.stats.intervals"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local calibration = {}

local DEGREES = { 2, 1, 4 } -- of the root; the one that scores best is used
local WIDENINGS = { 1, 0.7, 0.85, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3.2, 4, 6 }
local PRIOR_ERRORS = 100 -- with few errors, a model's own quantiles are changed less

---@param values influa.Tensor
---@param power number
---@return influa.Tensor
local function raised(values, power)
  if power == 1 then return values end
  local size = values:abs()
  return values:sign() * (power == 0.5 and size:sqrt() or power == 0.25 and size:sqrt():sqrt()
    or power == 2 and size:square() or size:square():square())
end

--- The quantiles (..., locations, horizons, levels) around points (..., locations, horizons).
---@param learnt table
---@param points influa.Tensor
---@param own? influa.Tensor the model's quantiles
---@param locations string[]
---@return influa.Tensor
function calibration.apply(learnt, points, own, locations)
  local centre = raised(points, 1 / learnt.degree):unsqueeze(-1)
  if own then
    return raised(centre + (raised(own, 1 / learnt.degree) - centre) * learnt.widening:unsqueeze(2), learnt.degree)
  end
  local spreads = tensor.new(list.map(locations, function(location)
    return { { learnt.spreads[location] or 0 / 0 } }
  end))
  return raised(centre + spreads:fill_missing(learnt.usual_spread) * learnt.errors, learnt.degree)
end

--- Mean WIS by horizon, with each place weighed by its own size.
---@param learnt table
---@param past influa.Forecast
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
local function loss_of(learnt, past, truth, levels)
  local quantiles = raised(calibration.apply(learnt, past.values, past.quantiles, past.locations), 0.5)
  local wis = intervals.wis(quantiles:reshape { -1, #levels }, raised(truth, 0.5):reshape { -1 },
    levels):reshape(truth:shape())
  local size = truth:abs():sqrt():known_mean(1):known_mean(2, true)
  return (wis / tensor.where(size:gt(0), size, 0 / 0)):reshape({ -1, truth:size(3) }):known_mean(1):fill_missing(0)
end

--- Errors are pooled over the places, each in units of its own mean error, and over signs, since a past bias
--- says little about the next season's. Horizons beyond those with errors borrow the last one's.
---@param past influa.Forecast
---@param truth influa.Tensor
---@param levels number[]
---@param degree integer
---@return table
local function from_errors(past, truth, levels, degree)
  local errors = raised(truth, 1 / degree) - raised(past.values, 1 / degree)
  local sizes, spreads = errors:abs():known_mean(1):known_mean(2), {}
  for l, location in ipairs(past.locations) do spreads[location] = sizes[l] end
  local pooled = (errors / sizes:unsqueeze(2)):reshape({ -1, #past.horizons }):transpose()
  local quantiles = tensor.concat({ pooled, -pooled }, 2):quantile(levels):clone()
  for h = 2, #past.horizons do quantiles[h]:assign(quantiles[h]:fill_missing(quantiles[h - 1])) end
  return {
    degree = degree, spreads = spreads, usual_spread = sizes:known_mean():fill_missing(0):item(),
    errors = quantiles:fill_missing(0),
  }
end

--- Learns from out-of-sample forecasts of the panel's own weeks.
---@param past influa.Forecast
---@param panel influa.Panel
---@param levels number[]
---@return table plain data
function calibration.learn(past, panel, levels)
  local truth = past:truth(panel)
  if not past.quantiles then
    local candidates = list.map(DEGREES, function(degree) return from_errors(past, truth, levels, degree) end)
    local losses = list.map(candidates, function(learnt) return loss_of(learnt, past, truth, levels):sum():item() end)
    return candidates[tensor.new(losses):argsort():integers()[1]]
  end
  local losses = tensor.stack(list.map(WIDENINGS, function(factor)
    return loss_of({ degree = 4, widening = tensor.full({ #past.horizons }, factor) }, past, truth, levels)
  end), 2)
  local count = (truth + past.values):known():sum(1):sum(1)
  return {
    degree = 4,
    widening = tensor.new(WIDENINGS):take(1, losses:argsort():select(2, 1)) ^ (count / (count + PRIOR_ERRORS)),
  }
end

return calibration
