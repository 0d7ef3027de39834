--- The standard normal distribution.
local core = require "influa.core.stats"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local normal = {}

local FURTHEST_SCORE = 10.0
local TOLERANCE = 1e-13

---@type table<number, number>
local known_scores = { [0.5] = 0 }

---@param level number
---@return number
local function score_by_bisection(level)
  local low, high = -FURTHEST_SCORE, FURTHEST_SCORE
  while high - low > TOLERANCE do
    local middle = (low + high) / 2
    if core.normal_cdf(middle) < level then
      low = middle
    else
      high = middle
    end
  end
  return low
end

---@param level number
---@return number
local function score_at(level)
  if not known_scores[level] then known_scores[level] = score_by_bisection(level) end
  return known_scores[level]
end

--- The scores below which these shares lie.
---@param levels number[]
---@return influa.Tensor
function normal.quantiles(levels) return tensor.new(list.map(levels, score_at)) end

return normal
