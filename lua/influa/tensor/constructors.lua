--- Tensor functions that make new tensors.
local arity = require "influa.tensor.arity"
local core = require "influa.core.tensor"
local errors = require "influa.base.errors"

local constructors = {}

--- A tensor as it is, or else a tensor of a number or of nested lists.
---@param values any
---@param dtype? influa.DType of a new one
---@return influa.Tensor
function constructors.from(values, dtype)
  if core.is_tensor(values) then return values end
  return core.new(values, dtype)
end

--- A tensor of zeros.
---@param shape integer[]
---@param dtype? influa.DType
---@return influa.Tensor
function constructors.zeros(shape, dtype) return core.full(shape, 0, dtype) end

--- A tensor of ones.
---@param shape integer[]
---@param dtype? influa.DType
---@return influa.Tensor
function constructors.ones(shape, dtype) return core.full(shape, 1, dtype) end

--- The identity matrix, or with another number of columns a matrix with ones on its diagonal.
---@param n integer
---@param columns? integer default n
---@return influa.Tensor
function constructors.eye(n, columns)
  local width = arity.integer("eye", 2, columns, 0) or n
  return core.range(1, n):unsqueeze(2):eq(core.range(1, width))
end

--- Random counts with this mean, and a variance of mean + mean^2 / size. The smaller the size, the more dispersed.
---@param mean influa.Operand
---@param size influa.Operand
---@return influa.Tensor
function constructors.negative_binomial(mean, size)
  if core.le(size, 0):any() then errors.fail("bad_argument", "negative_binomial: the size must be above 0") end
  local rate = errors.within("negative_binomial", core.gamma, size, core.div(mean, size):to("float64"))
  return core.poisson(rate)
end

return constructors
