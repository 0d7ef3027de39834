--- Tensor functions that reduce a dimension to a statistic, or normalise along it.
local NAN = require("influa.base.numbers").NAN
local arity = require "influa.tensor.arity"
local constructors = require "influa.tensor.constructors"
local core = require "influa.core.tensor"
local elementwise = require "influa.tensor.elementwise"
local fail = require("influa.base.errors").fail
local shaping = require "influa.tensor.shaping"

local reductions = {}

--- The mean over a dimension, or over all.
---@param t influa.Tensor
---@param dim? integer all elements when absent
---@param keep? boolean leave the dimension in, with size 1
---@return influa.Tensor
function reductions.mean(t, dim, keep) return core.sum(t, dim, keep) / t:size(dim) end

--- The mean of what is not NaN, and NaN where there is nothing else.
---@param t influa.Tensor
---@param dim? integer
---@param keep? boolean
---@return influa.Tensor
function reductions.known_mean(t, dim, keep)
  local total = elementwise.fill_missing(t, 0):sum(dim, keep)
  return total / t:known():sum(dim, keep)
end

--- The population variance: it divides by n.
---@param t influa.Tensor
---@param dim? integer
---@param keep? boolean
---@return influa.Tensor
function reductions.variance(t, dim, keep)
  local centred = t - reductions.mean(t, dim, true)
  return centred:square():mean(dim, keep)
end

--- The square root of `variance`, so it divides by n, as NumPy does. Where nothing varies, its gradient is 0.
---@param t influa.Tensor
---@param dim? integer
---@param keep? boolean
---@return influa.Tensor
function reductions.std(t, dim, keep)
  local variance = reductions.variance(t, dim, keep)
  return core.where(variance, variance:sqrt(), 0)
end

--- Whether any element is not zero. With a dimension, the answer is a tensor of 1 and 0 for the rest.
---@param t influa.Tensor
---@param dim? integer
---@param keep? boolean
---@return any answer a boolean, or with a dimension a tensor
function reductions.any(t, dim, keep)
  local along = arity.dimension("any", 2, dim, t)
  if along then return t:ne(0):sum(along, keep):gt(0) end
  return core.size(t) > 0 and (t:max():item() ~= 0 or t:min():item() ~= 0)
end

--- The position of the first largest value along a dimension, or among all elements. NaN is skipped, and is the
--- answer where there is nothing else.
---@param t influa.Tensor
---@param dim? integer
---@param keep? boolean
---@return influa.Tensor
function reductions.argmax(t, dim, keep)
  if not dim then return reductions.argmax(shaping.vector(t), 1) end
  local is_largest = t:eq(t:fill_missing(-math.huge):max(dim, true)):to("float64")
  local before_first = is_largest:cumsum(dim):eq(0):sum(dim, keep)
  return core.where(is_largest:max(dim, keep), before_first + 1, NAN)
end

--- Like `argmax`, for the smallest value.
---@param t influa.Tensor
---@param dim? integer
---@param keep? boolean
---@return influa.Tensor
function reductions.argmin(t, dim, keep) return reductions.argmax(core.neg(t), dim, keep) end

--- log(sum(exp(t))) over a dimension, or over all, without overflow.
---@param t influa.Tensor
---@param dim? integer
---@param keep? boolean
---@return influa.Tensor
function reductions.logsumexp(t, dim, keep)
  local largest = core.max(t, dim, true):detach()
  local shift = core.where(largest:abs():lt(math.huge), largest, 0)
  local result = (t - shift):exp():sum(dim, true):log() + shift
  if keep or not dim then return result end
  return result:select(dim, 1)
end

--- Positive weights that sum to 1 along a dimension.
---@param t influa.Tensor
---@param dim? integer default the last
---@return influa.Tensor
function reductions.softmax(t, dim)
  local largest = core.max(t, dim or -1, true):detach() -- taken off so that exp cannot overflow
  local weights = (t - largest):exp()
  return weights / weights:sum(dim or -1, true)
end

--- The logarithm of `softmax`, without underflow.
---@param t influa.Tensor
---@param dim? integer default the last
---@return influa.Tensor
function reductions.log_softmax(t, dim) return t - reductions.logsumexp(t, dim or -1, true) end

--- Quantiles along a dimension, which they replace, interpolated as NumPy and R do. NaN is left out.
---@param t influa.Tensor
---@param levels table|influa.Tensor a list or a vector
---@param dim? integer default the last
---@return influa.Tensor
function reductions.quantile(t, levels, dim)
  local along = arity.dimension("quantile", 3, dim, t)
  if along then return reductions.quantile(t:transpose(along, -1), levels):transpose(along, -1) end
  local wanted = constructors.from(levels)
  if wanted:rank() ~= 1 or (wanted:lt(0) + wanted:gt(1)):any() then
    fail("bad_argument", "quantile: needs a list of levels from 0 to 1")
  end
  local shape = core.shape(t)
  shape[#shape] = #wanted
  if t:size() == 0 or #wanted == 0 then return core.full(shape, NAN) end
  local sorted = t:sort():reshape { -1, t:size(-1) }
  local last = (sorted:known():to("float64"):sum(2, true) - 1):maximum(0) -- counted from 0
  local position = last * wanted
  local whole = position:floor()
  local below = sorted:gather(2, whole + 1)
  local above = sorted:gather(2, (whole + 1):minimum(last) + 1)
  return (below + (above - below) * (position - whole)):reshape(shape)
end

return reductions
