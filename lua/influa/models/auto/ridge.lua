--- Ridge regression whose penalty is chosen on held-out blocks of origins. Its weights are zero if no penalty helps.
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local ridge = {}

local FOLDS = 4
local PENALTIES = { 20, 5, 1, 0.2, 0.02, 0.001 } -- on the mean squared error, for inputs of unit size
local MOST_INPUTS = 80

---@class influa.Ridge
---@field weights influa.Tensor (inputs)
---@field unexplained number the share of the squared error that was left, on held-out origins

--- The sums that least squares needs.
---@param x influa.Tensor (origins, places, inputs)
---@param y influa.Tensor (origins, places)
---@return { xx: influa.Tensor, xy: influa.Tensor }
local function sums_of(x, y)
  local rows, targets = x:reshape { -1, x:size(3) }, y:vector()
  local xx, xy = rows:transpose():matmul(rows), rows:transpose():matmul(targets)
  return { xx = xx:to("float64"), xy = xy:to("float64") }
end

--- The weights of the inputs that are best correlated with the output, and 0 for the others.
---@param xx influa.Tensor
---@param xy influa.Tensor
---@param penalty number times the number of rows
---@return influa.Tensor
local function solve(xx, xy, penalty)
  local strength = xy:abs() / (xx:diag() + penalty):sqrt()
  local kept = (-strength):argsort():slice(1, 1, math.min(#xy, MOST_INPUTS))
  local gram = xx:take(1, kept):take(2, kept) + penalty * tensor.eye(#kept)
  return gram:solve(xy:take(1, kept)):scatter(1, kept, #xy)
end

---@param x influa.Tensor (origins, places, inputs) of about unit size, with no NaN
---@param y influa.Tensor (origins, places)
---@return influa.Ridge
function ridge.fit(x, y)
  local length = math.ceil(#x / FOLDS)
  local targets = y:split(1, length)
  local folds = list.map(x:split(1, length), function(part, i) return sums_of(part, targets[i]) end)
  local xx, xy = tensor.stack(list.pluck(folds, "xx")):sum(1), tensor.stack(list.pluck(folds, "xy")):sum(1)
  local squares = y:square():sum():item()

  local best = { weights = tensor.zeros { #xy }, unexplained = 1.0 }
  for _, penalty in ipairs(PENALTIES) do
    local residual_squares = squares
    for _, fold in ipairs(folds) do
      local weights = solve(xx - fold.xx, xy - fold.xy, penalty * y:size())
      residual_squares = residual_squares + weights:matmul(fold.xx:matmul(weights) - 2 * fold.xy):item()
    end
    if residual_squares / squares < best.unexplained then
      best = { weights = solve(xx, xy, penalty * y:size()), unexplained = residual_squares / squares }
    end
  end
  return best
end

return ridge
