--- The Widrow-Hoff rule (least mean squares): after each example, w += rate * error * x.
local tensor = require "influa.tensor"

--- The weights at the start and after each pass: (terms, passes + 1). Terms are scaled to unit size meanwhile, and a
--- step shrinks for an outlier, so that one rate suits any units. Each pass gives the mean of its weights.
---@param x influa.Tensor (examples, terms)
---@param y influa.Tensor (examples)
---@param rate number
---@param passes integer
---@return influa.Tensor
local function widrow_hoff(x, y, rate, passes)
  local size = x:square():mean(1):sqrt()
  size = tensor.where(size:gt(0), size, 1)
  local rows, targets, weights = (x / size):totable(), y:totable(), tensor.zeros({ x:size(2) }):totable()
  local history = { tensor.new(weights) }
  for pass = 1, passes do
    local sums = tensor.zeros({ #weights }):totable()
    for i, row in ipairs(rows) do
      local miss, length = targets[i], 0
      for k, term in ipairs(row) do miss, length = miss - weights[k] * term, length + term * term end
      for k, term in ipairs(row) do
        weights[k] = weights[k] + rate / (1 + rate * length) * miss * term
        sums[k] = sums[k] + weights[k]
      end
    end
    history[pass + 1] = tensor.new(sums) / math.max(1, #rows) / size
  end
  return tensor.stack(history, 2)
end

return widrow_hoff
