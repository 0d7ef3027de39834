--- Losses: (prediction, target) -> a scalar tensor.
local fail = require("influa.base.errors").fail
local fused = require "influa.core.fused"
local tensor = require "influa.tensor"

local losses = {}

--- Broadcasting (n, 1) against (n) would train without complaint and learn nothing, so shapes must match.
---@param name string
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
local function error_of(name, prediction, target)
  local predicted, wanted = tensor.shape_text(prediction), tensor.shape_text(target)
  if predicted ~= wanted then fail("%s: the prediction has shape %s, but the target %s", name, predicted, wanted) end
  return prediction - target
end

--- Mean squared error.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function losses.mse(prediction, target) return error_of("mse", prediction, target):square():mean() end

--- Mean absolute error.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function losses.mae(prediction, target) return error_of("mae", prediction, target):abs():mean() end

--- Mean absolute percentage error, over the targets that are not zero.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function losses.mape(prediction, target)
  local counted = target:ne(0)
  local relative = error_of("mape", prediction, target) / tensor.where(counted, target, 1)
  return 100 * (relative * counted):abs():sum() / counted:sum():maximum(1)
end

--- Half the squared error up to `delta`, and linear beyond.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@param delta? number default 1
---@return influa.Tensor
function losses.huber(prediction, target, delta)
  local size = error_of("huber", prediction, target):abs()
  local near = size:minimum(delta or 1)
  return (near * (size - near / 2)):mean()
end

--- The quantile loss. With a list of levels, the prediction has one more, last, dimension for them.
--- A missing target adds nothing.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@param levels? number|number[]|influa.Tensor default 0.5
---@return influa.Tensor
function losses.pinball(prediction, target, levels)
  levels = tensor.from(levels or 0.5, tensor.dtype(prediction))
  if levels:rank() == 0 then return fused.pinball(prediction:unsqueeze(-1), target, levels:unsqueeze(1)) end
  return fused.pinball(prediction, target, levels)
end

return losses
