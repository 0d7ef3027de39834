--- The Widrow-Hoff rule (least mean squares): after each example, w += rate * error * x.
local fail = require("influa.base.errors").fail
local log = require "influa.base.log"
local tensor = require "influa.tensor"

--- One pass over the examples. Gives the sum of the weights after each.
---@param weights number[] changed here
---@param rows number[][]
---@param targets number[]
---@param rate number
---@return number[]
local function run_epoch(weights, rows, targets, rate)
  local sums = tensor.zeros({ #weights }):totable()
  for i, row in ipairs(rows) do
    local residual = targets[i]
    local squared_length = 0.0
    for k, term in ipairs(row) do
      residual = residual - weights[k] * term
      squared_length = squared_length + term * term
    end
    local damped_rate = rate / (1 + rate * squared_length)
    for k, term in ipairs(row) do
      weights[k] = weights[k] + damped_rate * residual * term
      sums[k] = sums[k] + weights[k]
    end
  end
  return sums
end

--- The weights at the start and after each pass: (terms, passes + 1). Terms are scaled to unit size meanwhile, and a
--- step shrinks for an outlier, so that one rate suits any units. Each pass gives the mean of its weights.
---@param x influa.Tensor (examples, terms)
---@param y influa.Tensor (examples)
---@param rate number
---@param passes integer
---@return influa.Tensor
local function widrow_hoff(x, y, rate, passes)
  if #y < #x and passes > 0 then
    fail("shape_mismatch", "widrow_hoff: x has %d rows, but y has only %d values", #x, #y)
  end
  if #y > #x then
    log.warn("unused_argument", "widrow_hoff: x has %d rows, so the rest of y's %d values have no effect", #x, #y)
  end
  local root_mean_square = x:square():mean(1):sqrt()
  local scale = tensor.where(root_mean_square:gt(0), root_mean_square, 1)
  local rows, targets = (x / scale):totable(), y:totable()
  local start = tensor.zeros { x:size(2) }
  local weights = start:totable()
  local history = { start }
  for _ = 1, passes do
    local sums = run_epoch(weights, rows, targets, rate)
    local mean_weights = tensor.new(sums) / math.max(1, #rows)
    table.insert(history, mean_weights / scale)
  end
  return tensor.stack(history, 2)
end

return widrow_hoff
