--- The standard normal distribution.
local core = require "influa.core.stats"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local normal = {}

local known = { [0.5] = 0 }

--- The scores below which these shares lie, by bisection.
---@param levels number[]
---@return influa.Tensor
function normal.quantiles(levels)
  return tensor.new(list.map(levels, function(level)
    local low, high = -10, 10
    while not known[level] and high - low > 1e-13 do
      local middle = (low + high) / 2
      if core.normal_cdf(middle) < level then low = middle else high = middle end
    end
    known[level] = known[level] or low
    return known[level]
  end))
end

return normal
