--- Metrics of point forecasts. Each takes vectors with no NaN and gives a number.
local tensor = require "influa.tensor"

local points = {}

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
---@param forecast influa.Tensor
---@param truth influa.Tensor
---@return number
function points.mae(forecast, truth) return (forecast - truth):abs():mean():item() end

--- Root mean squared error.
---@param forecast influa.Tensor
---@param truth influa.Tensor
---@return number
function points.rmse(forecast, truth) return (forecast - truth):square():mean():sqrt():item() end

--- Mean absolute percentage error, and how many zeros were left out.
---@param forecast influa.Tensor
---@param truth influa.Tensor
---@return number
---@return integer left_out
function points.mape(forecast, truth)
  local percent, left_out = percent_errors(forecast, truth)
  return percent:abs():mean():item(), left_out
end

--- Root mean squared percentage error, and how many zeros were left out.
---@param forecast influa.Tensor
---@param truth influa.Tensor
---@return number
---@return integer left_out
function points.rmspe(forecast, truth)
  local percent, left_out = percent_errors(forecast, truth)
  return percent:square():mean():sqrt():item(), left_out
end

--- Symmetric MAPE: the mean of 200 |error| / (|forecast| + |truth|), from 0 to 200. A right forecast of zero counts 0.
---@param forecast influa.Tensor
---@param truth influa.Tensor
---@return number
function points.smape(forecast, truth)
  local size = forecast:abs() + truth:abs()
  return tensor.where(size, 200 * (forecast - truth):abs() / size, 0):mean():item()
end

--- Mean absolute scaled error (Hyndman and Koehler 2006). `scale` is, for each forecast, its location's mean absolute
--- change between time steps up to the origin. Where that is 0 or unknown the forecast is left out, and counted.
---@param forecast influa.Tensor
---@param truth influa.Tensor
---@param scale influa.Operand
---@return number
---@return integer left_out
function points.mase(forecast, truth, scale)
  local scaled = (forecast - truth):abs() / scale
  local usable = scaled:lt(math.huge):nonzero()
  return scaled:take(1, usable):mean():item(), #truth - #usable
end

--- Pearson's correlation; NaN when either side is constant.
---@param forecast influa.Tensor
---@param truth influa.Tensor
---@return number
function points.pearson(forecast, truth)
  local function is_constant(values) return values:max():item() == values:min():item() end
  if is_constant(forecast) or is_constant(truth) then return tensor.NAN end
  local centred_forecast, centred_truth = forecast - forecast:mean(), truth - truth:mean()
  local norms = (centred_forecast:square():sum() * centred_truth:square():sum()):sqrt()
  return ((centred_forecast * centred_truth):sum() / norms):item()
end

return points
