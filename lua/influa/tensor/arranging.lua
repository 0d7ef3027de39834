--- Tensor functions that move elements about without changing them.
local NAN = require("influa.base.numbers").NAN
local core = require "influa.core.tensor"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"

---@class (partial) influa.Tensor
local tensor = core

--- The tensor's shape, with another size in one dimension.
---@param t influa.Tensor
---@param dim integer
---@param size integer
---@return integer[]
local function shape_with(t, dim, size)
  core.size(t, dim) -- fails if there is no such dimension
  local shape = t:shape()
  shape[dim > 0 and dim or #shape + 1 + dim] = size
  return shape
end

--- Joins tensors of one shape along a new dimension.
---@param parts influa.Tensor[]
---@param dim? integer default 1
---@return influa.Tensor
function tensor.stack(parts, dim)
  local along = dim or 1
  local widened = list.map(parts, function(part) return core.unsqueeze(part, along) end)
  return core.concat(widened, along)
end

--- Views of consecutive parts of a dimension: of these sizes, or all of one size but perhaps the last.
---@param t influa.Tensor
---@param dim integer
---@param sizes integer|integer[]
---@return influa.Tensor[]
function tensor.split(t, dim, sizes)
  local length = core.size(t, dim)
  if type(sizes) == "number" then
    local size = sizes
    if size < 1 then fail("split: the size must be at least 1") end
    sizes = list.map(list.range(1, length, size), function(first) return math.min(size, length - first + 1) end)
  end
  if type(sizes) ~= "table" or list.sum(sizes) ~= length then
    fail("split: needs a size, or sizes that sum to the %d of dimension %d of shape %s", length, dim, t:shape_text())
  end
  local last = 0
  return list.map(sizes, function(size)
    last = last + size
    if size == 0 then return t:take(dim, core.full({ 0 }, 0)) end
    return t:slice(dim, last - size + 1, last)
  end)
end

--- Keeps the first dimension and joins the others.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.flatten(t) return core.reshape(t, { core.size(t, 1), -1 }) end

--- All the elements as one vector.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.vector(t) return core.reshape(t, { -1 }) end

--- A view without a dimension of size 1, or without all of them.
---@param t influa.Tensor
---@param dim? integer
---@return influa.Tensor
function tensor.squeeze(t, dim)
  if dim then
    if core.size(t, dim) ~= 1 then fail("squeeze: dimension %d of shape %s is not of size 1", dim, t:shape_text()) end
    return t:select(dim, 1)
  end
  for each = t:rank(), 1, -1 do
    if t:size(each) == 1 then t = t:select(each, 1) end
  end
  return t
end

--- A view with the dimensions in another order: `t:permute { 3, 1, 2 }` puts the third first.
---@param t influa.Tensor
---@param order integer[]
---@return influa.Tensor
function tensor.permute(t, order)
  local current = list.range(1, tensor.rank(t))
  local is_whole = list.is_list(order) and #order == #current
  if not is_whole or not list.all(current, function(dim) return list.contains(order, dim) end) then
    fail("permute: shape %s needs a list of its dimensions, 1 to %d, each once", t:shape_text(), #current)
  end
  for position, wanted in ipairs(order) do
    local found = list.positions(current)[wanted]
    if found ~= position then t = t:transpose(position, found) end
    current[position], current[found] = current[found], current[position]
  end
  return t
end

--- The diagonal of a square matrix; or for a vector, the matrix with that diagonal.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.diag(t)
  local size = core.size(t, 1)
  if t:rank() == 1 then return core.where(tensor.eye(size):to(t:dtype()), t, 0) end
  if t:rank() ~= 2 or t:size(2) ~= size then fail("diag: needs a vector or a square matrix, not %s", t:shape_text()) end
  return t:vector():take(1, core.range(0, size - 1) * (size + 1) + 1)
end

--- Reverses a dimension.
---@param t influa.Tensor
---@param dim? integer default 1
---@return influa.Tensor
function tensor.flip(t, dim)
  local length = core.size(t, dim or 1)
  return t:take(dim or 1, length + 1 - core.range(1, length))
end

--- Lengthens a dimension at its start and at its end.
---@param t influa.Tensor
---@param dim integer
---@param before integer
---@param after? integer default 0
---@param value? number default 0
---@return influa.Tensor
function tensor.pad(t, dim, before, after, value)
  local function filler(size) return core.full(shape_with(t, dim, size), value or 0, t:dtype()) end
  return core.concat({ filler(before), t, filler(after or 0) }, dim)
end

--- Like `take`, but a position outside the dimension gives NaN.
---@param t influa.Tensor
---@param dim integer
---@param positions integer[]|influa.Tensor
---@return influa.Tensor
function tensor.take_or_missing(t, dim, positions)
  local wanted, size = tensor.from(positions), core.size(t, dim)
  local inside = wanted:ge(1) * wanted:le(size)
  if size == 0 then return core.full(shape_with(t, dim, #wanted), NAN, t:dtype()) end
  local taken = t:take(dim, wanted:clamp(1, size))
  local along = list.map(t:shape(), function() return 1 end)
  along[dim > 0 and dim or #along + 1 + dim] = #wanted
  return core.where(inside:reshape(along), taken, NAN)
end

--- The rows `lag` positions earlier, or later when it is negative; NaN beyond the ends.
---@param t influa.Tensor
---@param lag integer
---@return influa.Tensor
function tensor.shifted(t, lag) return tensor.take_or_missing(t, 1, core.range(1, #t) - lag) end

--- Picks along a dimension, each row by its own positions, such as `argsort` gives. The positions' other dimensions
--- are the tensor's.
---@param t influa.Tensor
---@param dim integer
---@param positions influa.Tensor|table
---@return influa.Tensor shaped like the positions
function tensor.gather(t, dim, positions)
  local wanted, width = tensor.from(positions):to("float64"), core.size(t, dim)
  local fits = wanted:rank() == t:rank()
    and table.concat(shape_with(wanted, dim, width), " ") == table.concat(t:shape(), " ")
  if not fits then
    local template = "gather: positions of shape %s do not fit shape %s outside dimension %d"
    fail(template, wanted:shape_text(), t:shape_text(), dim)
  end
  if wanted:size() == 0 then return core.full(wanted:shape(), 0, t:dtype()) end
  if wanted:min():item() < 1 or wanted:max():item() > width then
    fail("gather: the positions must be from 1 to %d", width)
  end
  local rows, wanted_rows = t:transpose(dim, -1), wanted:transpose(dim, -1)
  local before_row = core.range(0, t:size() // width - 1):unsqueeze(2) * width
  local in_whole = wanted_rows:reshape { -1, wanted_rows:size(-1) } + before_row
  return rows:vector():take(1, in_whole:vector()):reshape(wanted_rows:shape()):transpose(dim, -1)
end

--- Ascending along the last dimension, NaN last.
---@param t influa.Tensor
---@return influa.Tensor
function tensor.sort(t)
  if core.size(t) == 0 then return t end
  return t:gather(-1, t:argsort())
end
