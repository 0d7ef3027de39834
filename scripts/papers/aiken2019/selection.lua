--- How the GRU's scaling, batch order and number of warm-start epochs were chosen: by a real-time backtest on the
--- states' last 40 weeks before the 200 that the study scores.
local influa = require "influa"

local TEST_WEEKS, LONGEST_HORIZON, VALIDATION_WEEKS = 200, 8, 40

local gru = influa.models.gru {
  places = "joint",
  window = 52,
  hidden = 5,
  target = "level",
  features = {},
  strategy = "msop",
  loss = "mse",
  optimizer = "adam",
  rate = 0.001,
  batch = 32,
  input_dropout = 0.3,
  epochs = 700,
  validation = 0,
  initial_weights = "keras",
}
local candidates = {}
for _, transform in ipairs { "minmax", "standardize" } do
  for _, shuffle in ipairs { true, false } do
    for _, epochs in ipairs { 20, 60 } do
      local name = ("%s, %s, %d warm epochs"):format(transform, shuffle and "shuffled" or "in order", epochs)
      table.insert(candidates, { name, gru:with { transform = transform, shuffle = shuffle, warm_epochs = epochs } })
    end
  end
end

local states = influa.read("aiken-states")
local before_test = states:slice(1, #states - TEST_WEEKS - LONGEST_HORIZON)
local result = influa.backtest {
  data = before_test,
  models = candidates,
  from = #before_test - VALIDATION_WEEKS,
  horizons = { 1, 4 },
  refit = 1,
  restart = 13,
  quantiles = false,
}
local by_place = result:score { "rmse", by = { "horizon", "location" } }
print(by_place:median("location"):mean("horizon"):sorted("rmse"))
