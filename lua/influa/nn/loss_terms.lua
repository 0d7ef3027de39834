--- The built-in losses before they are averaged: one term for each target.
local fail = require("influa.base.errors").fail
local tensor = require "influa.tensor"

local terms = {}

--- Broadcasting (n, 1) against (n) would train without complaint and learn nothing, so shapes must match.
---@param name string
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
local function residuals(name, prediction, target)
  local predicted, wanted = tensor.shape_text(prediction), tensor.shape_text(target)
  if predicted ~= wanted then
    fail("shape_mismatch", "%s: the prediction has shape %s, but the target %s", name, predicted, wanted)
  end
  return prediction - target
end

---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function terms.mse(prediction, target) return residuals("mse", prediction, target):square() end

---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function terms.mae(prediction, target) return residuals("mae", prediction, target):abs() end

--- The error as a share of the target, and 0 where that is 0.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function terms.relative_error(prediction, target)
  local counted = target:ne(0)
  local relative = residuals("mape", prediction, target) / tensor.where(counted, target, 1)
  return (relative * counted):abs()
end

--- The terms are scaled up, so that their mean is the mean over the targets that are not zero.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function terms.mape(prediction, target)
  local counted = target:fill_missing(0):ne(0):sum():maximum(1)
  return 100 * terms.relative_error(prediction, target) * target:known():sum() / counted
end

---@param prediction influa.Tensor
---@param target influa.Tensor
---@param delta? number
---@return influa.Tensor
function terms.huber(prediction, target, delta)
  local size = residuals("huber", prediction, target):abs()
  local near = size:minimum(delta or 1)
  return near * (size - near / 2)
end

--- The quantile loss at the median.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function terms.pinball(prediction, target) return residuals("pinball", prediction, target):abs() / 2 end

return terms
