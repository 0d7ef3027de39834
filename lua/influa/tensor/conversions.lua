--- Tensor functions that describe a tensor's shape, or give its values in another type.
local core = require "influa.core.tensor"
local list = require "influa.base.list"

local conversions = {}

--- The number of dimensions.
---@param t influa.Tensor
---@return integer
function conversions.rank(t) return #core.shape(t) end

--- "(3, 4)"
---@param t influa.Tensor
---@return string
function conversions.shape_text(t) return "(" .. table.concat(core.shape(t), ", ") .. ")" end

--- The tensor in that type: itself, or a copy.
---@param t influa.Tensor
---@param dtype influa.DType
---@return influa.Tensor
function conversions.to(t, dtype)
  if core.dtype(t) == dtype then return t end
  return t:clone(dtype)
end

--- The elements as one list of Lua integers.
---@param t influa.Tensor
---@return integer[]
function conversions.integers(t) return list.map(core.detach(t):vector():totable(), math.floor) end

return conversions
