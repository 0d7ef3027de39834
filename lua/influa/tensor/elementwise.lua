--- Tensor functions that work on each element by itself.
local arity = require "influa.tensor.arity"
local core = require "influa.core.tensor"

local elementwise = {}

local MAX_DECIMALS = 22 -- larger powers of 10 are not exact

--- t * t
---@param t influa.Tensor
---@return influa.Tensor
function elementwise.square(t) return core.mul(t, t) end

--- -1, 0 or 1
---@param t influa.Tensor
---@return influa.Tensor
function elementwise.sign(t) return core.gt(t, 0) - core.lt(t, 0) end

--- Rounds to a whole number, or to so many decimal places. A half goes up.
---@param t influa.Tensor
---@param decimals? integer default 0
---@return influa.Tensor
function elementwise.round(t, decimals)
  local places = arity.integer("round", 2, decimals, -MAX_DECIMALS, MAX_DECIMALS)
  if not places then return core.add(t, 0.5):floor() end
  local scale = 10 ^ places
  return (core.mul(t, scale) + 0.5):floor() / scale
end

--- Limits each element to a range.
---@param t influa.Tensor
---@param low influa.Operand
---@param high influa.Operand
---@return influa.Tensor
function elementwise.clamp(t, low, high) return core.maximum(t, low):minimum(high) end

--- 1 where there is a number, 0 where there is NaN.
---@param t influa.Tensor
---@return influa.Tensor
function elementwise.known(t) return core.eq(t, t) end

--- Replaces NaN.
---@param t influa.Tensor
---@param value influa.Operand
---@return influa.Tensor
function elementwise.fill_missing(t, value) return core.where(core.eq(t, t), t, value) end

return elementwise
