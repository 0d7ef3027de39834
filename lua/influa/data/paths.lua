--- Sample paths from quantiles. The quantiles say what values each week has; other paths lend them their order.
local tensor = require "influa.tensor"

local paths = {}

--- Values at evenly spaced levels, ascending. The outer segments run on into the tails, but not below zero.
---@param quantiles influa.Tensor (locations, horizons, levels)
---@param given_levels number[]
---@param count integer
---@return influa.Tensor (locations, horizons, count)
function paths.evenly_spaced(quantiles, given_levels, count)
  local levels = tensor.new(given_levels)
  local wanted = (tensor.range(1, count) - 0.5) / count
  local below = wanted:unsqueeze(2):ge(levels):sum(2):clamp(1, #levels - 1)
  local share = (wanted - levels:take(1, below)) / (levels:take(1, below + 1) - levels:take(1, below))
  local low, high = quantiles:take(3, below), quantiles:take(3, below + 1)
  local values = low + (high - low) * share
  return tensor.where(low:ge(0), values:maximum(0), values)
end

--- Random walks with a random drift, which acts for the first four weeks.
---@param places integer
---@param given_horizons integer[]
---@param count integer
---@return influa.Tensor (places, horizons, count)
function paths.random_walks(places, given_horizons, count)
  local longest = given_horizons[#given_horizons]
  local horizons = tensor.new(given_horizons):unsqueeze(2)
  local steps_taken = horizons:ge(tensor.range(1, longest))
  local drift = horizons:minimum(4) / 2
  local shocks = tensor.normal { places, longest + 1, count }
  return tensor.concat({ steps_taken, drift }, 2):matmul(shocks)
end

--- The sorted values, rearranged so that each path has the rank that it has in the model paths.
---@param sorted influa.Tensor (..., count)
---@param model influa.Tensor of the same shape
---@return influa.Tensor
function paths.ordered_like(sorted, model)
  local ranks = model:argsort():argsort()
  return sorted:gather(-1, ranks)
end

return paths
