--- Sample paths from quantiles. The quantiles say what values each week has; other paths lend them their order.
local tensor = require "influa.tensor"

local paths = {}

local PRIOR_ORIGINS = 30 -- that the general errors count for
local WEEKLY_NOISE = 0.02 -- a variance, which interpolated horizons would lack

--- How a forecast's weeks go together.
---@class influa.Dependence
---@field weeks influa.Tensor (horizons, any): past paths of errors, of any place
---@field shared? number their correlation between two places. With it, the errors are standard normal scores
---@field errors? influa.Tensor (origins, places, horizons): such scores of this forecast's own places; NaN if unknown

--- The dependence at some of a forecast's horizons.
---@param dependence influa.Dependence
---@param positions integer[] of those horizons
---@return influa.Dependence
function paths.dependence_at(dependence, positions)
  local errors = dependence.errors and dependence.errors:take(3, positions)
  return { weeks = dependence.weeks:take(1, positions), shared = dependence.shared, errors = errors }
end

--- The values at other levels, by straight lines between the quantiles. The outer lines run on into the tails.
---@param quantiles influa.Tensor (locations, horizons, levels)
---@param given_levels number[]
---@param wanted influa.Tensor (count), or (locations, horizons, count)
---@return influa.Tensor (locations, horizons, count)
function paths.at_levels(quantiles, given_levels, wanted)
  local levels = tensor.new(given_levels)
  local below = wanted:unsqueeze(-1):ge(levels):sum(-1):clamp(1, #levels - 1)
  local function level_at(positions) return levels:take(1, positions:vector()):reshape(positions:shape()) end
  local function value_at(positions)
    if positions:rank() == 1 then return quantiles:take(3, positions) end
    return quantiles:gather(3, positions)
  end
  local share = (wanted - level_at(below)) / (level_at(below + 1) - level_at(below))
  local low, high = value_at(below), value_at(below + 1)
  return low + (high - low) * share
end

--- Values at evenly spaced levels, ascending. None is below zero unless a quantile is.
---@param quantiles influa.Tensor (locations, horizons, levels)
---@param levels number[]
---@param count integer
---@return influa.Tensor (locations, horizons, count)
local function evenly_spaced(quantiles, levels, count)
  local values = paths.at_levels(quantiles, levels, (tensor.range(1, count) - 0.5) / count)
  return tensor.where(quantiles:slice(3, 1, 1):ge(0), values:maximum(0), values)
end

--- Random walks with a random drift, which acts for the first four weeks.
---@param places integer
---@param given_horizons integer[]
---@param count integer
---@return influa.Tensor (places, horizons, count)
local function random_walks(places, given_horizons, count)
  local longest = given_horizons[#given_horizons]
  local horizons = tensor.new(given_horizons):unsqueeze(2)
  local steps_taken = horizons:ge(tensor.range(1, longest))
  local drift = horizons:minimum(4) / 2
  local shocks = tensor.normal { places, longest + 1, count }
  return tensor.concat({ steps_taken, drift }, 2):matmul(shocks)
end

--- Past paths of errors, drawn afresh for each place.
---@param dependence influa.Dependence
---@param places integer
---@param count integer
---@return influa.Tensor (places, horizons, count)
local function past_paths(dependence, places, count)
  local past = dependence.weeks
  local drawn = (tensor.uniform { places * count } * past:size(2)):floor() + 1
  return past:take(2, drawn):reshape({ #past, places, count }):transpose(1, 2)
end

--- Random sums of past errors, which are normal and have the errors' own correlations across weeks and places.
--- The fewer of the places' own errors there are, the more the general ones count.
---@param dependence influa.Dependence
---@param places integer
---@param count integer
---@return influa.Tensor (places, horizons, count)
local function mixed_errors(dependence, places, count)
  local horizons, share = #dependence.weeks, dependence.shared or 0
  local covariance = dependence.weeks:matmul(dependence.weeks:transpose()):to("float64") / dependence.weeks:size(2)
  local root = (covariance + WEEKLY_NOISE * tensor.eye(horizons)):cholesky()
  local own, shared = tensor.normal { places, horizons, count }, tensor.normal { horizons, count }
  local general = root:matmul(math.sqrt(1 - share) * own + math.sqrt(share) * shared)
  local errors = dependence.errors
  if not errors then return general end
  local centred = (errors - errors:known_mean(1)):fill_missing(0):flatten():transpose():to("float64")
  local sums = centred:matmul(tensor.normal { #errors, count }):reshape { places, horizons, count }
  return sums + math.sqrt(PRIOR_ORIGINS) * general
end

--- Some of a model's own paths, each once before any comes twice.
---@param samples influa.Tensor (locations, horizons, any)
---@param count integer
---@return influa.Tensor
local function resampled(samples, count)
  local own = samples:size(3)
  local rounds = tensor.permutation(own):expand { math.ceil(count / own), own }
  return samples:take(3, rounds:vector():slice(1, 1, count))
end

--- Paths from a forecast's last origin: (locations, horizons, count).
---@param forecast influa.Forecast
---@param quantiles influa.Tensor (locations, horizons, levels)
---@param levels number[]
---@param count integer
---@return influa.Tensor
function paths.draw(forecast, quantiles, levels, count)
  if forecast.samples then return resampled(forecast.samples, count) end
  local model
  if forecast.dependence and forecast.dependence.shared then
    model = mixed_errors(forecast.dependence, #forecast.locations, count)
  elseif forecast.dependence then
    model = past_paths(forecast.dependence, #forecast.locations, count)
  else
    model = random_walks(#forecast.locations, forecast.horizons, count)
  end
  local ranks = model:argsort():argsort()
  local values = evenly_spaced(quantiles, levels, count):gather(3, ranks)
  if forecast.counts then return values:round() end
  return values
end

return paths
