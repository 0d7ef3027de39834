--- Metrics of point forecasts. Each takes vectors with no NaN and gives a number. To add one, put it in this table.

---@alias influa.Metric fun(forecast: influa.Tensor, truth: influa.Tensor): number, integer?

local metrics = {}

--- Errors in percent of the truth. A truth of zero has none, so those points are left out and counted.
---@param forecast influa.Tensor
---@param truth influa.Tensor
---@return influa.Tensor
---@return integer left_out
local function percent_errors(forecast, truth)
  local usable = truth:nonzero()
  return (100 * (forecast - truth) / truth):take(1, usable), #truth - #usable
end

--- Mean absolute error.
---@type influa.Metric
function metrics.mae(forecast, truth) return (forecast - truth):abs():mean():item() end

--- Root mean squared error.
---@type influa.Metric
function metrics.rmse(forecast, truth) return (forecast - truth):square():mean():sqrt():item() end

--- Mean absolute percentage error, and how many zeros were left out.
---@type influa.Metric
function metrics.mape(forecast, truth)
  local percent, left_out = percent_errors(forecast, truth)
  return percent:abs():mean():item(), left_out
end

--- Root mean squared percentage error, and how many zeros were left out.
---@type influa.Metric
function metrics.rmspe(forecast, truth)
  local percent, left_out = percent_errors(forecast, truth)
  return percent:square():mean():sqrt():item(), left_out
end

--- Pearson's correlation; NaN when either side is constant.
---@type influa.Metric
function metrics.pearson(forecast, truth)
  if forecast:max():item() == forecast:min():item() or truth:max():item() == truth:min():item() then return 0 / 0 end
  local a, b = forecast - forecast:mean(), truth - truth:mean()
  return ((a * b):sum() / (a:square():sum() * b:square():sum()):sqrt()):item()
end

return metrics
