--- Tensors: the core's ops, and those that are composed of them. Every function is also a method.
local NAN = require("influa.base.numbers").NAN
local core = require "influa.core.tensor"
local errors = require "influa.base.errors"
local fused = require "influa.core.fused"
local gradients = require "influa.tensor.gradients"
local list = require "influa.base.list"
local show = require "influa.tensor.show"

require "influa.tensor.arranging" -- each adds its functions to the core's
require "influa.tensor.summaries"

---@class (partial) influa.Tensor
local tensor = core

---@alias influa.DType "float32"|"float64"

local chosen_isa = os.getenv("INFLUA_ISA")
if chosen_isa and chosen_isa ~= "" then errors.within("INFLUA_ISA", fused.isa, chosen_isa) end

--- What marks a missing value.
tensor.NAN = NAN

--- A tensor as it is, or else a tensor of a number or of nested lists.
---@param values any
---@param dtype? influa.DType of a new one
---@return influa.Tensor
function tensor.from(values, dtype)
  if core.is_tensor(values) then return values end
  return core.new(values, dtype)
end

--- A tensor of zeros.
---@param shape integer[]
---@param dtype? influa.DType
---@return influa.Tensor
function tensor.zeros(shape, dtype) return core.full(shape, 0, dtype) end

--- A tensor of ones.
---@param shape integer[]
---@param dtype? influa.DType
---@return influa.Tensor
function tensor.ones(shape, dtype) return core.full(shape, 1, dtype) end

--- The n x n identity matrix.
---@param n integer
---@return influa.Tensor
function tensor.eye(n) return core.range(1, n):unsqueeze(2):eq(core.range(1, n)) end

--- Random counts with this mean, and a variance of mean + mean^2 / size. The smaller the size, the more dispersed.
---@param mean influa.Operand
---@param size influa.Operand
---@return influa.Tensor
function tensor.negative_binomial(mean, size)
  if core.le(size, 0):any() then errors.fail("negative_binomial: the size must be above 0") end
  local rate = errors.within("negative_binomial", core.gamma, size, core.div(mean, size):to("float64"))
  return core.poisson(rate)
end

--- The number of dimensions.
---@param t influa.Tensor
---@return integer
function tensor.rank(t) return #core.shape(t) end

--- "(3, 4)"
---@param t influa.Tensor
---@return string
function tensor.shape_text(t) return "(" .. table.concat(core.shape(t), ", ") .. ")" end

--- The tensor in that type: itself, or a copy.
---@param t influa.Tensor
---@param dtype influa.DType
---@return influa.Tensor
function tensor.to(t, dtype)
  if core.dtype(t) == dtype then return t end
  return t:clone(dtype)
end

--- The elements as one list of Lua integers.
---@param t influa.Tensor
---@return integer[]
function tensor.integers(t) return list.map(core.detach(t):vector():totable(), math.floor) end

--- t * t
---@param t influa.Tensor
---@return influa.Tensor
function tensor.square(t) return core.mul(t, t) end

--- -1, 0 or 1
---@param t influa.Tensor
---@return influa.Tensor
function tensor.sign(t) return core.gt(t, 0) - core.lt(t, 0) end

--- The nearest whole number; a half goes up.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.round(t) return core.add(t, 0.5):floor() end

--- Limits each element to a range.
---@param t influa.Tensor
---@param low influa.Operand
---@param high influa.Operand
---@return influa.Tensor
function tensor.clamp(t, low, high) return core.maximum(t, low):minimum(high) end

--- 1 where there is a number, 0 where there is NaN.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.known(t) return core.eq(t, t) end

--- Replaces NaN.
---@param t influa.Tensor
---@param value influa.Operand
---@return influa.Tensor
function tensor.fill_missing(t, value) return core.where(core.eq(t, t), t, value) end

tensor.backward = gradients.backward
tensor.no_grad = gradients.no_grad

local metatable = getmetatable(core.new(0))
metatable.__len = function(t) return t:size(1) end
metatable.__tostring = show
metatable.__lt = function() errors.fail("tensors are compared with a:lt(b), le, gt or ge, not with < or >") end
metatable.__le = metatable.__lt

setmetatable(tensor, { __call = function(_, values, dtype) return core.new(values, dtype) end })

return tensor
