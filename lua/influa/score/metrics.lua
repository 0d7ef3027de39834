--- Metrics of point forecasts. Each takes vectors with no NaN and gives a number. `influa.define_metric` adds to them.
local points = require "influa.score.points"

---@type table<string, function?>
return {
  mae = points.mae,
  mape = points.mape,
  mase = points.mase,
  pearson = points.pearson,
  rmse = points.rmse,
  rmspe = points.rmspe,
  smape = points.smape,
}
