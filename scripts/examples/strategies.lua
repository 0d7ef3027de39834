--- Compares the four multi-step forecasting strategies, with the same learner.
local influa = require "influa"

local models = { "persistence" } ---@type table
for _, strategy in ipairs { "msp", "amsp", "msop", "mop" } do
  models[strategy] = influa.models.ridge { strategy = strategy }
end

local result = influa.backtest {
  data = influa.read("sample"),
  models = models,
  horizon = 8,
  refit = 52,
  quantiles = false,
}
local scores = result:score { "mae", by = "horizon" }
print(scores:pivot("horizon"))
influa.plot.by_horizon(scores):save("strategies.svg")
