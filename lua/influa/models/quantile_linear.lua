--- Pooled linear quantile regression.
local nn = require "influa.nn"
local pooled = require "influa.models.pooled"

return pooled.define("quantile_linear", function(inputs, outputs) return nn.linear(inputs, outputs) end, {
  rate = 0.02,
  weight_decay = 0.01,
  prior_weeks = 800,
  epochs = 4,
})
