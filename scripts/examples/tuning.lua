--- A grid search over options. It happens inside each fit, so the test weeks play no part in the choice.
local influa = require "influa"

local cases = influa.read("sample")
local tuned = influa.models.tuned {
  model = "ridge",
  grid = { window = { 3, 12 }, penalty = { 0.001, 0.1, 10 } },
  quantiles = false,
}

for _, trial in ipairs(tuned:fit(cases:slice(nil, "2006w52")).state.trials) do
  print(influa.options.show(trial.options), ("RMSE %.2f"):format(trial.score))
end
print(influa.backtest { data = cases, models = { "ridge", tuned }, refit = 0, quantiles = false })
