--- Ways to forecast several steps ahead with a learner that maps a window to values (Zhang and Nawata 2018).
--- A strategy is { fit, predict }. It reaches the learner through an adapter, so it works with any.

---@class influa.LearnerAdapter
---@field horizon integer
---@field horizons integer[] those that are wanted
---@field fit fun(windows: influa.Windows, first: integer, last: integer): table learns those steps after the origin
---@field predict fun(state: table, windows: influa.Windows): influa.Tensor (examples, steps, series)

--- `predict` gives (examples, wanted horizons, series).
---@class influa.Strategy
---@field fit fun(learner: influa.LearnerAdapter, windows: influa.Windows): table[] states
---@field predict fun(learner: influa.LearnerAdapter, states: table[], windows: influa.Windows): influa.Tensor

---@type table<string, influa.Strategy>
return {
  msp = require "influa.modelling.windows.strategies.msp",
  amsp = require "influa.modelling.windows.strategies.amsp",
  msop = require "influa.modelling.windows.strategies.msop",
  mop = require "influa.modelling.windows.strategies.mop",
}
