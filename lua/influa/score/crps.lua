--- The continuous ranked probability score (Gneiting and Raftery 2007), for each forecast.
local list = require "influa.base.list"
local quantile_scores = require "influa.score.quantiles"
local tensor = require "influa.tensor"

local crps = {}

--- The exact score of the samples' empirical distribution: E|X - y| - E|X - X'| / 2.
---@param samples influa.Tensor (forecasts, draws)
---@param truth influa.Tensor (forecasts)
---@return influa.Tensor
function crps.of_samples(samples, truth)
  local count = samples:size(2)
  local weights = 2 * tensor.range(1, count) - count - 1 -- of the sorted draws, in the sum of all their differences
  local half_mean_difference = (samples:sort() * weights):sum(2) / count ^ 2
  return (samples - truth:unsqueeze(2)):abs():mean(2) - half_mean_difference
end

--- The CRPS is twice the integral of the pinball loss over the levels from 0 to 1. This approximates the integral by
--- letting each level stand for all the levels that are nearer to it than to any other.
---@param quantiles influa.Tensor (forecasts, levels)
---@param truth influa.Tensor (forecasts)
---@param levels number[] ascending
---@return influa.Tensor
function crps.of_quantiles(quantiles, truth, levels)
  local widths = list.map(levels, function(level, i)
    local lower = i == 1 and 0 or (levels[i - 1] + level) / 2
    local upper = i == #levels and 1 or (level + levels[i + 1]) / 2
    return upper - lower
  end)
  return 2 * (quantile_scores.pinball_losses(quantiles, truth, levels) * tensor.new(widths)):sum(2)
end

return crps
