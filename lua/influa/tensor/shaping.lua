--- Tensor functions that move elements about without changing them.
local NAN = require("influa.base.numbers").NAN
local arity = require "influa.tensor.arity"
local constructors = require "influa.tensor.constructors"
local core = require "influa.core.tensor"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"

local shaping = {}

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
function shaping.stack(parts, dim)
  local along = dim or 1
  local widened = list.map(parts, function(part) return core.unsqueeze(part, along) end)
  return core.concat(widened, along)
end

--- Views of consecutive parts of a dimension: of these sizes, or all of one size but perhaps the last.
---@param t influa.Tensor
---@param dim integer
---@param sizes integer|integer[]
---@return influa.Tensor[]
function shaping.split(t, dim, sizes)
  local length = core.size(t, dim)
  if type(sizes) == "number" then
    local size = sizes
    if size < 1 then fail("bad_argument", "split: the size must be at least 1") end
    sizes = list.map(list.range(1, length, size), function(first) return math.min(size, length - first + 1) end)
  end
  if type(sizes) ~= "table" or list.sum(sizes) ~= length then
    fail(
      "shape_mismatch",
      "split: needs a size, or sizes that sum to the %d of dimension %d of shape %s",
      length,
      dim,
      t:shape_text()
    )
  end
  local last = 0
  return list.map(sizes, function(size)
    last = last + size
    if size == 0 then return t:take(dim, core.full({ 0 }, 0)) end
    return t:slice(dim, last - size + 1, last)
  end)
end

--- Joins the dimensions from `first` to `last` into one. By default those are all but the first.
---@param t influa.Tensor
---@param first? integer default 2
---@param last? integer default -1
---@return influa.Tensor
function shaping.flatten(t, first, last)
  local from, to = arity.dimension("flatten", 2, first, t), arity.dimension("flatten", 3, last, t)
  to = arity.optional("flatten", 3, to, to ~= nil and to >= (from or 2))
  if not from and not to then return core.reshape(t, { core.size(t, 1), -1 }) end
  local shape, joined = core.shape(t), from or 2
  for _ = joined + 1, to or #shape do
    shape[joined] = shape[joined] * table.remove(shape, joined + 1)
  end
  return t:reshape(shape)
end

--- All the elements as one vector.
---@param t influa.Tensor
---@return influa.Tensor
function shaping.vector(t) return core.reshape(t, { -1 }) end

--- A view without a dimension of size 1, or without all of them.
---@param t influa.Tensor
---@param dim? integer
---@return influa.Tensor
function shaping.squeeze(t, dim)
  if dim then
    if core.size(t, dim) ~= 1 then
      fail("shape_mismatch", "squeeze: dimension %d of shape %s is not of size 1", dim, t:shape_text())
    end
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
function shaping.permute(t, order)
  local current = list.range(1, #core.shape(t))
  local is_whole = list.is_list(order) and #order == #current
  if not is_whole or not list.all(current, function(dim) return list.contains(order, dim) end) then
    fail(
      "bad_argument",
      "permute: shape %s needs a list of its dimensions, 1 to %d, each once",
      t:shape_text(),
      #current
    )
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
---@param offset? integer how far the diagonal lies above the main one, or if negative below it
---@return influa.Tensor
function shaping.diag(t, offset)
  local size, shift = core.size(t, 1), arity.integer("diag", 2, offset) or 0
  local above, below = math.max(shift, 0), math.max(-shift, 0)
  if t:rank() == 1 then
    local matrix = core.where(constructors.eye(size):to(t:dtype()), t, 0)
    if shift == 0 then return matrix end
    return matrix:pad(1, below, above):pad(2, above, below)
  end
  if t:rank() ~= 2 or t:size(2) ~= size then
    fail("shape_mismatch", "diag: needs a vector or a square matrix, not %s", t:shape_text())
  end
  local first, length = below * size + above + 1, size - above - below
  return t:vector():take(1, core.range(0, length - 1) * (size + 1) + first)
end

--- Reverses a dimension.
---@param t influa.Tensor
---@param dim? integer default 1
---@return influa.Tensor
function shaping.flip(t, dim)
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
function shaping.pad(t, dim, before, after, value)
  local function filler(size) return core.full(shape_with(t, dim, size), value or 0, t:dtype()) end
  return core.concat({ filler(before), t, filler(after or 0) }, dim)
end

--- Like `take`, but a position outside the dimension gives NaN.
---@param t influa.Tensor
---@param dim integer
---@param positions integer[]|influa.Tensor
---@return influa.Tensor
function shaping.take_or_missing(t, dim, positions)
  local wanted, size = constructors.from(positions), core.size(t, dim)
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
function shaping.shifted(t, lag) return shaping.take_or_missing(t, 1, core.range(1, #t) - lag) end

--- Picks along a dimension, each row by its own positions, such as `argsort` gives. The positions' other dimensions
--- are the tensor's.
---@param t influa.Tensor
---@param dim integer
---@param positions influa.Tensor|table
---@return influa.Tensor shaped like the positions
function shaping.gather(t, dim, positions)
  local wanted, width = constructors.from(positions):to("float64"), core.size(t, dim)
  local fits = wanted:rank() == t:rank()
    and table.concat(shape_with(wanted, dim, width), " ") == table.concat(t:shape(), " ")
  if not fits then
    local template = "gather: positions of shape %s do not fit shape %s outside dimension %d"
    fail("shape_mismatch", template, wanted:shape_text(), t:shape_text(), dim)
  end
  if wanted:size() == 0 then return core.full(wanted:shape(), 0, t:dtype()) end
  if wanted:min():item() < 1 or wanted:max():item() > width then
    fail("out_of_range", "gather: the positions must be from 1 to %d", width)
  end
  local rows, wanted_rows = t:transpose(dim, -1), wanted:transpose(dim, -1)
  local before_row = core.range(0, t:size() // width - 1):unsqueeze(2) * width
  local in_whole = wanted_rows:reshape { -1, wanted_rows:size(-1) } + before_row
  return rows:vector():take(1, in_whole:vector()):reshape(wanted_rows:shape()):transpose(dim, -1)
end

---@param name string of the public function
---@param t influa.Tensor
---@param dim any
---@param descending any
---@return influa.Tensor positions
---@return integer dim
local function sorting_order(name, t, dim, descending)
  local along = arity.dimension(name, 2, dim, t)
  local keys = t
  if arity.optional(name, 3, descending, type(descending) == "boolean") then keys = -core.detach(t) end
  if not along then return core.argsort(keys), -1 end
  return core.argsort(keys:transpose(along, -1)):transpose(along, -1), along
end

--- The positions that sort a dimension. NaN comes last, and ties keep their order.
---@param t influa.Tensor
---@param dim? integer default the last
---@param descending? boolean
---@return influa.Tensor
function shaping.argsort(t, dim, descending)
  local positions = sorting_order("argsort", t, dim, descending)
  return positions
end

--- Sorts along a dimension, in ascending order by default. NaN comes last.
---@param t influa.Tensor
---@param dim? integer default the last
---@param descending? boolean
---@return influa.Tensor
function shaping.sort(t, dim, descending)
  local positions, along = sorting_order("sort", t, dim, descending)
  if t:size() == 0 then return t end
  return t:gather(along, positions)
end

return shaping
