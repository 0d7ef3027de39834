--- A pooled multilayer perceptron with a pinball head for every horizon and level.
local nn = require "influa.nn"
local pooled = require "influa.models.pooled"
local rules = require "influa.base.options"

---@param inputs integer
---@param outputs integer
---@param options table
---@return influa.Module
local function build(inputs, outputs, options)
  local gelu = { activation = "gelu" }
  return nn.sequential {
    nn.dropout(options.dropout),
    nn.linear(inputs, options.hidden, gelu),
    nn.linear(options.hidden, options.hidden, gelu),
    nn.linear(options.hidden, outputs),
  }
end

return pooled.define("quantile_network", build, {
  hidden = rules.integer(64):means "The width of both hidden layers.",
  dropout = rules.number(0.1, 0, 1):means "The share of the inputs dropped in training.",
  members = 2,
})
