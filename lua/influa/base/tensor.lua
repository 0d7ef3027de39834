--- Tensors: the core's ops, and those that are simply composed of them. Every function is also a method.
local core = require "influa.core.tensor"
local errors = require "influa.base.errors"
local fused = require "influa.core.fused"
local list = require "influa.base.list"

---@class influa.Tensor
local tensor = core

---@alias influa.DType "float32"|"float64"

local chosen_isa = os.getenv("INFLUA_ISA")
if chosen_isa and chosen_isa ~= "" then errors.within("INFLUA_ISA", fused.isa, chosen_isa) end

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
  return core.concat(list.map(parts, function(part) return core.unsqueeze(part, dim or 1) end), dim or 1)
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
function tensor.to(t, dtype) return core.dtype(t) == dtype and t or t:clone(dtype) end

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
function tensor.variance(t, dim, keep) return (t - tensor.mean(t, dim, true)):square():mean(dim, keep) end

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
  local weights = (t - core.max(t, dim or -1, true):detach()):exp()
  return weights / weights:sum(dim or -1, true)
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
function tensor.known_mean(t, dim, keep) return tensor.fill_missing(t, 0):sum(dim, keep) / t:known():sum(dim, keep) end

--- Ascending along the last dimension, NaN last.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.sort(t)
  local width = core.size(t, -1)
  if t:size() == 0 then return t end
  local starts = core.range(0, t:size() // width - 1):unsqueeze(2) * width
  local positions = t:argsort():reshape { -1, width } + starts
  return t:reshape({ -1 }):take(1, positions:reshape { -1 }):reshape(t:shape())
end

--- Quantiles along the last dimension, which they replace, interpolated as NumPy and R do. NaN is left out.
---@param t influa.Tensor
---@param levels number[]|influa.Tensor
---@return influa.Tensor
function tensor.quantile(t, levels)
  levels = core.is_tensor(levels) and levels or core.new(levels)
  local shape, width = core.shape(t), t:size(-1)
  shape[#shape] = #levels
  if t:size() == 0 then return core.full(shape, 0 / 0) end
  local sorted, starts = t:sort():reshape { -1 }, core.range(0, t:size() // width - 1):unsqueeze(2) * width + 1
  local last = (t:known():to("float64"):reshape({ -1, width }):sum(2, true) - 1):maximum(0)
  local at = last * levels
  local below = sorted:take(1, (starts + at:floor()):reshape { -1 })
  local above = sorted:take(1, (starts + (at:floor() + 1):minimum(last)):reshape { -1 })
  return (below + (above - below) * (at - at:floor()):reshape { -1 }):reshape(shape)
end

--- The elements as one list of Lua integers.
---@param t influa.Tensor
---@return integer[]
function tensor.integers(t) return list.map(core.reshape(t, { -1 }):totable(), math.floor) end

--- Runs a function without recording for gradients, and returns its results.
---@param action function
---@param ... any
---@return any ...
function tensor.no_grad(action, ...)
  local before = core.set_recording(false)
  local _ <close> = errors.finally(function() core.set_recording(before) end)
  return action(...)
end

--- Nested brackets, with the middle of a long dimension left out.
---@param t influa.Tensor
---@param indent string
---@return string
local function show(t, indent)
  local rank = t:rank()
  if rank == 0 then return ("%9.5g"):format(t:item()):gsub("%-nan", " nan") end
  local size, parts = t:size(1), {}
  for _, i in ipairs(size > 7 and { 1, 2, 3, 0, -3, -2, -1 } or list.range(1, size)) do
    parts[#parts + 1] = i == 0 and "  ..." or show(t:select(1, i), indent .. " ")
  end
  return "[" .. table.concat(parts, rank == 1 and " " or "\n " .. indent) .. "]"
end

local metatable = getmetatable(core.new(0))
metatable.__len = function(t) return t:size(1) end
metatable.__tostring = function(t)
  return ("%s tensor %s\n%s"):format(t:dtype(), t:shape_text(), (show(t, "")))
end

return setmetatable(tensor, { __call = function(_, values, dtype) return core.new(values, dtype) end })
