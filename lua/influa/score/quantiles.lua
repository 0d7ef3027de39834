--- Scores of quantile forecasts. Each takes quantiles (forecasts, levels), the truth (forecasts) and the levels,
--- and gives one score for each forecast.
local fail = require("influa.base.errors").fail
local tensor = require "influa.tensor"

local quantile_scores = {}

--- Where a level is among the levels, if it is.
---@param levels number[]
---@param wanted number
---@return integer?
function quantile_scores.position_of(levels, wanted)
  for position, level in ipairs(levels) do
    if math.abs(level - wanted) < 1e-9 then return position end
  end
  return nil
end

---@param quantiles influa.Tensor
---@param levels number[]
---@param wanted number
---@return influa.Tensor
local function at_level(quantiles, levels, wanted)
  local position = quantile_scores.position_of(levels, wanted)
  if position then return quantiles:select(2, position) end
  return fail("missing_level", "this score needs the quantile at %g", wanted)
end

--- The pinball loss at each level: (forecasts, levels).
---@param quantiles influa.Tensor
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
function quantile_scores.pinball_losses(quantiles, truth, levels)
  local excess = quantiles - truth:unsqueeze(2)
  return excess * (excess:gt(0) - tensor.new(levels))
end

--- The weighted interval score (Bracher et al. 2021): the mean over the levels of twice the pinball loss.
---@param quantiles influa.Tensor
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
function quantile_scores.wis(quantiles, truth, levels)
  return 2 * quantile_scores.pinball_losses(quantiles, truth, levels):mean(2)
end

--- WIS of log(1 + x), on which FluSight ranks.
---@param quantiles influa.Tensor
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
function quantile_scores.log_wis(quantiles, truth, levels)
  return quantile_scores.wis((quantiles + 1):log(), (truth + 1):log(), levels)
end

--- With `overprediction` and `underprediction`, one of the three parts of WIS: what it would be if the truth were
--- the median.
---@param quantiles influa.Tensor
---@param _ influa.Tensor
---@param levels number[]
---@return influa.Tensor
function quantile_scores.dispersion(quantiles, _, levels)
  return quantile_scores.wis(quantiles, at_level(quantiles, levels, 0.5), levels)
end

--- The part of WIS that comes from forecasting too high.
---@param quantiles influa.Tensor
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
function quantile_scores.overprediction(quantiles, truth, levels)
  local at_most_median = truth:minimum(at_level(quantiles, levels, 0.5))
  return quantile_scores.wis(quantiles, at_most_median, levels) - quantile_scores.dispersion(quantiles, truth, levels)
end

--- The part of WIS that comes from forecasting too low.
---@param quantiles influa.Tensor
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
function quantile_scores.underprediction(quantiles, truth, levels)
  local at_least_median = truth:maximum(at_level(quantiles, levels, 0.5))
  return quantile_scores.wis(quantiles, at_least_median, levels) - quantile_scores.dispersion(quantiles, truth, levels)
end

--- The score of coverage, for the central interval of a percentage.
---@param percent integer
---@return fun(quantiles: influa.Tensor, truth: influa.Tensor, levels: number[]): influa.Tensor
function quantile_scores.coverage(percent)
  --- 1 where the central interval of this percentage holds the truth.
  ---@param quantiles influa.Tensor
  ---@param truth influa.Tensor
  ---@param levels number[]
  ---@return influa.Tensor
  return function(quantiles, truth, levels)
    local low = at_level(quantiles, levels, 0.5 - percent / 200)
    local high = at_level(quantiles, levels, 0.5 + percent / 200)
    return truth:ge(low) * truth:le(high)
  end
end

return quantile_scores
