--- Losses: (prediction, target) -> a scalar tensor. `influa.define_loss` adds to them.
local fused = require "influa.core.fused"
local surplus = require "influa.nn.surplus"
local tensor = require "influa.tensor"
local terms = require "influa.nn.loss_terms"

local losses = {}

--- Mean squared error.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function losses.mse(prediction, target) return terms.mse(prediction, target):mean() end

--- Mean absolute error.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function losses.mae(prediction, target) return terms.mae(prediction, target):mean() end

--- Mean absolute percentage error, over the targets that are not zero.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@return influa.Tensor
function losses.mape(prediction, target)
  return 100 * terms.relative_error(prediction, target):sum() / target:ne(0):sum():maximum(1)
end

--- Half the squared error up to `delta`, and linear beyond.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@param delta? number default 1
---@return influa.Tensor
function losses.huber(prediction, target, delta) return terms.huber(prediction, target, delta):mean() end

--- The quantile loss. With a list of levels, the prediction has one more, last, dimension for them.
--- A missing target adds nothing.
---@param prediction influa.Tensor
---@param target influa.Tensor
---@param levels? number|number[]|influa.Tensor default 0.5
---@return influa.Tensor
function losses.pinball(prediction, target, levels)
  local wanted = tensor.from(levels or 0.5, tensor.dtype(prediction))
  if wanted:rank() == 0 then return fused.pinball(prediction:unsqueeze(-1), target, wanted:unsqueeze(1)) end
  return fused.pinball(prediction, target, wanted)
end

---@type table<string, function>
return surplus.checked("nn.losses", {
  mse = losses.mse,
  mae = losses.mae,
  mape = losses.mape,
  huber = losses.huber,
  pinball = losses.pinball,
})
