--- A pooled multilayer perceptron with a pinball head for every horizon and level.
local nn = require "influa.nn"
local pooled = require "influa.learners.pooled"
local rules = require "influa.base.options"

return pooled.define("quantile_network", function(inputs, outputs, options)
  local gelu = { activation = "gelu" }
  return nn.sequential {
    nn.dropout(options.dropout),
    nn.linear(inputs, options.hidden, gelu),
    nn.linear(options.hidden, options.hidden, gelu),
    nn.linear(options.hidden, outputs),
  }
end, { hidden = rules.integer(64), dropout = rules.number(0.1, 0, 1), members = 2 })
