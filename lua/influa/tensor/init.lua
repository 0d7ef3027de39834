--- Tensors: the core's ops, and those that are simply composed of them. Every function is also a method.
local NAN = require("influa.base.numbers").NAN
local core = require "influa.core.tensor"
local errors = require "influa.base.errors"
local fused = require "influa.core.fused"
local gradients = require "influa.tensor.gradients"
local list = require "influa.base.list"
local show = require "influa.tensor.show"

---@class (partial) influa.Tensor
local tensor = core

---@alias influa.DType "float32"|"float64"

local chosen_isa = os.getenv("INFLUA_ISA")
if chosen_isa and chosen_isa ~= "" then errors.within("INFLUA_ISA", fused.isa, chosen_isa) end

--- What marks a missing value.
tensor.NAN = NAN

--- A tensor as it is, or else a tensor of a number or of nested lists.
---@param values influa.Tensor|number|table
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

--- Joins tensors of one shape along a new dimension.
---@param parts influa.Tensor[]
---@param dim? integer default 1
---@return influa.Tensor
function tensor.stack(parts, dim)
  dim = dim or 1
  local widened = list.map(parts, function(part) return core.unsqueeze(part, dim) end)
  return core.concat(widened, dim)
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

--- Keeps the first dimension and joins the others.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.flatten(t) return core.reshape(t, { core.size(t, 1), -1 }) end

--- The mean over a dimension, or over all.
---@param t influa.Tensor
---@param dim? integer all elements when absent
---@param keep? boolean leave the dimension in, with size 1
---@return influa.Tensor
function tensor.mean(t, dim, keep) return core.sum(t, dim, keep) / t:size(dim) end

--- The population variance.
---@param t influa.Tensor
---@param dim? integer
---@param keep? boolean
---@return influa.Tensor
function tensor.variance(t, dim, keep)
  local centred = t - tensor.mean(t, dim, true)
  return centred:square():mean(dim, keep)
end

--- t * t
---@param t influa.Tensor
---@return influa.Tensor
function tensor.square(t) return core.mul(t, t) end

--- -1, 0 or 1
---@param t influa.Tensor
---@return influa.Tensor
function tensor.sign(t) return core.gt(t, 0) - core.lt(t, 0) end

--- Limits each element to a range.
---@param t influa.Tensor
---@param low number|influa.Tensor
---@param high number|influa.Tensor
---@return influa.Tensor
function tensor.clamp(t, low, high) return core.maximum(t, low):minimum(high) end

--- Positive weights that sum to 1 along a dimension.
---@param t influa.Tensor
---@param dim? integer default the last
---@return influa.Tensor
function tensor.softmax(t, dim)
  dim = dim or -1
  local largest = core.max(t, dim, true):detach() -- taken off so that exp cannot overflow
  local weights = (t - largest):exp()
  return weights / weights:sum(dim, true)
end

--- 1 where there is a number, 0 where there is NaN.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.known(t) return core.eq(t, t) end

--- Replaces NaN.
---@param t influa.Tensor
---@param value number|influa.Tensor
---@return influa.Tensor
function tensor.fill_missing(t, value) return core.where(core.eq(t, t), t, value) end

--- The mean of what is not NaN, and NaN where there is nothing else.
---@param t influa.Tensor
---@param dim? integer
---@param keep? boolean
---@return influa.Tensor
function tensor.known_mean(t, dim, keep)
  local total = tensor.fill_missing(t, 0):sum(dim, keep)
  return total / t:known():sum(dim, keep)
end

--- A view of the same elements as one vector, or a copy where they are scattered.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.vector(t) return core.reshape(t, { -1 }) end

--- The rows `lag` positions earlier, or later when it is negative; NaN beyond the ends.
---@param t influa.Tensor
---@param lag integer
---@return influa.Tensor
function tensor.shifted(t, lag) return tensor.take_or_missing(t, 1, core.range(1, #t) - lag) end

--- Like `take`, but a position outside the dimension gives NaN.
---@param t influa.Tensor
---@param dim integer
---@param positions integer[]|influa.Tensor
---@return influa.Tensor
function tensor.take_or_missing(t, dim, positions)
  local wanted = tensor.from(positions)
  local size, shape = t:size(dim), t:shape()
  shape[dim > 0 and dim or #shape + 1 + dim] = 1
  local with_blank = core.concat({ t, core.full(shape, NAN, t:dtype()) }, dim)
  local inside = wanted:ge(1) * wanted:le(size)
  return with_blank:take(dim, core.where(inside, wanted, size + 1))
end

--- Picks along a dimension, each row by its own positions, such as `argsort` gives. The positions' other dimensions
--- are the tensor's.
---@param t influa.Tensor
---@param dim integer
---@param positions influa.Tensor|table
---@return influa.Tensor shaped like the positions
function tensor.gather(t, dim, positions)
  local rows, wanted = core.transpose(t, dim, -1), tensor.from(positions):to("float64"):transpose(dim, -1)
  local width, shape = rows:size(-1), rows:shape()
  shape[#shape] = wanted:size(-1)
  if table.concat(shape, " ") ~= table.concat(wanted:shape(), " ") then
    local template = "gather: positions of shape %s do not fit shape %s outside dimension %d"
    errors.fail(template, tensor.from(positions):shape_text(), t:shape_text(), dim)
  end
  if wanted:size() == 0 then return core.full(shape, 0, t:dtype()):transpose(dim, -1) end
  if wanted:min():item() < 1 or wanted:max():item() > width then
    errors.fail("gather: the positions must be from 1 to %d", width)
  end
  local before_row = core.range(0, rows:size() // width - 1):unsqueeze(2) * width
  local in_whole = wanted:reshape { -1, wanted:size(-1) } + before_row
  return rows:vector():take(1, in_whole:vector()):reshape(shape):transpose(dim, -1)
end

--- Ascending along the last dimension, NaN last.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.sort(t)
  if core.size(t) == 0 then return t end
  return t:gather(-1, t:argsort())
end

--- Quantiles along the last dimension, which they replace, interpolated as NumPy and R do. NaN is left out.
---@param t influa.Tensor
---@param levels number[]|influa.Tensor
---@return influa.Tensor
function tensor.quantile(t, levels)
  levels = tensor.from(levels)
  if levels:rank() ~= 1 or (levels:lt(0) + levels:gt(1)):sum():item() > 0 then
    errors.fail("quantile: needs a list of levels from 0 to 1")
  end
  local shape = core.shape(t)
  shape[#shape] = #levels
  if t:size() == 0 or #levels == 0 then return core.full(shape, NAN) end
  local sorted = t:sort():reshape { -1, t:size(-1) }
  local last = (sorted:known():to("float64"):sum(2, true) - 1):maximum(0) -- counted from 0
  local position = last * levels
  local whole = position:floor()
  local below = sorted:gather(2, whole + 1)
  local above = sorted:gather(2, (whole + 1):minimum(last) + 1)
  return (below + (above - below) * (position - whole)):reshape(shape)
end

--- The elements as one list of Lua integers.
---@param t influa.Tensor
---@return integer[]
function tensor.integers(t) return list.map(core.detach(t):vector():totable(), math.floor) end

--- Whether any element is not zero.
---@param t influa.Tensor
---@return boolean
function tensor.any(t) return core.ne(t, 0):sum():item() > 0 end

tensor.backward = gradients.backward
tensor.no_grad = gradients.no_grad

local metatable = getmetatable(core.new(0))
metatable.__len = function(t) return t:size(1) end
metatable.__tostring = show

setmetatable(tensor, { __call = function(_, values, dtype) return core.new(values, dtype) end })

return tensor
