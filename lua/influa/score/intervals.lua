--- Scores of quantile forecasts. Each takes quantiles (forecasts, levels), the truth (forecasts) and the levels,
--- and gives one score for each forecast. `influa.define_metric` adds to them.
local quantile_scores = require "influa.score.quantiles"

---@type table<string, function?>
return {
  coverage_50 = quantile_scores.coverage(50),
  coverage_80 = quantile_scores.coverage(80),
  coverage_90 = quantile_scores.coverage(90),
  coverage_95 = quantile_scores.coverage(95),
  dispersion = quantile_scores.dispersion,
  log_wis = quantile_scores.log_wis,
  overprediction = quantile_scores.overprediction,
  underprediction = quantile_scores.underprediction,
  wis = quantile_scores.wis,
}
