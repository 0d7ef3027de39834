--- Scores of quantile forecasts. Each takes quantiles (forecasts, levels), the truth (forecasts) and the levels,
--- and gives one score for each forecast. `influa.define_metric` adds to them.
local fail = require("influa.base.errors").fail
local tensor = require "influa.tensor"

local intervals = {}

---@param quantiles influa.Tensor
---@param levels number[]
---@param wanted number
---@return influa.Tensor
local function at_level(quantiles, levels, wanted)
  for q, level in ipairs(levels) do
    if math.abs(level - wanted) < 1e-9 then return quantiles:select(2, q) end
  end
  return fail("this score needs the quantile at %g", wanted)
end

--- The weighted interval score (Bracher et al. 2021): the mean over the levels of twice the pinball loss.
---@param quantiles influa.Tensor
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
function intervals.wis(quantiles, truth, levels)
  local miss = quantiles - truth:unsqueeze(2)
  return 2 * (miss * (miss:gt(0) - tensor.new(levels))):mean(2)
end

--- WIS of log(1 + x), on which FluSight ranks.
---@param quantiles influa.Tensor
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
function intervals.log_wis(quantiles, truth, levels)
  return intervals.wis((quantiles + 1):log(), (truth + 1):log(), levels)
end

--- With `overprediction` and `underprediction`, one of the three parts of WIS: what it would be if the median came
--- true.
---@param quantiles influa.Tensor
---@param _ influa.Tensor
---@param levels number[]
---@return influa.Tensor
function intervals.dispersion(quantiles, _, levels)
  return intervals.wis(quantiles, at_level(quantiles, levels, 0.5), levels)
end

--- The part of WIS that comes from forecasting too high.
---@param quantiles influa.Tensor
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
function intervals.overprediction(quantiles, truth, levels)
  local at_most_median = truth:minimum(at_level(quantiles, levels, 0.5))
  return intervals.wis(quantiles, at_most_median, levels) - intervals.dispersion(quantiles, truth, levels)
end

--- The part of WIS that comes from forecasting too low.
---@param quantiles influa.Tensor
---@param truth influa.Tensor
---@param levels number[]
---@return influa.Tensor
function intervals.underprediction(quantiles, truth, levels)
  local at_least_median = truth:maximum(at_level(quantiles, levels, 0.5))
  return intervals.wis(quantiles, at_least_median, levels) - intervals.dispersion(quantiles, truth, levels)
end

for _, percent in ipairs { 50, 80, 90, 95 } do
  --- 1 where the central interval of this percentage holds the truth.
  ---@param quantiles influa.Tensor
  ---@param truth influa.Tensor
  ---@param levels number[]
  ---@return influa.Tensor
  intervals["coverage_" .. percent] = function(quantiles, truth, levels)
    local low = at_level(quantiles, levels, 0.5 - percent / 200)
    local high = at_level(quantiles, levels, 0.5 + percent / 200)
    return truth:ge(low) * truth:le(high)
  end
end

return intervals
