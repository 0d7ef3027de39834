--- Ways to forecast several weeks ahead with a learner that maps a window to values (Zhang and Nawata 2018).
--- A strategy is { fit, predict }. It reaches the learner through an influa.Teacher, and never sees which it is.

---@class influa.Teacher
---@field horizon integer
---@field horizons integer[] those that are wanted
---@field fit fun(windows: influa.Windows, first: integer, last: integer): table learns those weeks after the origin
---@field predict fun(state: table, windows: influa.Windows): influa.Tensor (examples, steps, series)

--- `predict` gives (examples, wanted horizons, series).
---@class influa.Strategy
---@field fit fun(teacher: influa.Teacher, windows: influa.Windows): table[] states
---@field predict fun(teacher: influa.Teacher, states: table[], windows: influa.Windows): influa.Tensor

---@type table<string, influa.Strategy>
return {
  msp = require "influa.modelling.windows.strategies.msp",
  amsp = require "influa.modelling.windows.strategies.amsp",
  msop = require "influa.modelling.windows.strategies.msop",
  mop = require "influa.modelling.windows.strategies.mop",
}
