--- Sample paths of counts in which every total is the sum of its parts.
--- The path whose parts have the k-th highest sum gets the total's k-th highest value, and the parts share the
--- difference in proportion. Each series then takes back its own values, in the order that this has given its paths.
--- A few such rounds correlate the parts as much as the totals' own spread demands, so the last changes little.
local paths = require "influa.forecast.paths"
local tensor = require "influa.tensor"

-- The multiple of each difference that a round applies. Only the order of the paths outlasts the first rounds, and
-- overshooting in them brings it about sooner.
local GAINS = { 1.5, 1.5, 1 }

--- The sums of a level's parts: (totals, ...).
---@param level influa.HierarchyLevel
---@param parts influa.Tensor (parts, ...)
---@return influa.Tensor
local function sums_of(level, parts) return parts:scatter(1, level.groups, #level.totals) end

--- Ascending values, put in the rank order of some paths.
---@param ascending influa.Tensor (series, horizons, count)
---@param model influa.Tensor the same shape
---@return influa.Tensor
local function in_order_of(ascending, model)
  local count, size = model:size(3), model:size()
  local before_row = tensor.range(0, size - 1, count):unsqueeze(2)
  local positions = model:argsort():reshape { -1, count } + before_row
  return ascending:vector():scatter(1, positions:vector(), size):reshape(model:shape())
end

--- The paths with the parts of one level adjusted to their totals. An increase is shared out by the parts' means as
--- well as their values, since a part that is zero could otherwise take none of it.
---@param values influa.Tensor (series, horizons, count)
---@param ascending influa.Tensor each series' own values
---@param level influa.HierarchyLevel
---@param gain number above 1, the totals are not met: only their spread is aimed at
---@return influa.Tensor
local function adjusted(values, ascending, level, gain)
  local parts = values:take(1, level.parts)
  local sums = sums_of(level, parts)
  local differences = in_order_of(ascending:take(1, level.totals), sums) - sums
  if gain > 1 then differences = gain * (differences - differences:mean(3, true)) end
  local sizes = parts:abs()
  local weights = sizes + sizes:mean(3, true) * differences:gt(0):take(1, level.groups)
  local per_weight = differences / sums_of(level, weights):maximum(1e-100)
  return values + (weights * per_weight:take(1, level.groups)):scatter(1, level.parts, #values)
end

--- The paths in whole numbers. A level's parts are rounded by their running sums, which keeps its totals, and from a
--- random start, which keeps each part's mean.
---@param values influa.Tensor (series, horizons, count)
---@param level influa.HierarchyLevel
---@return influa.Tensor
local function in_whole_numbers(values, level)
  local start = tensor.uniform({ 1, values:size(2), values:size(3) }, "float64")
  local running = tensor.concat({ start, values:take(1, level.parts) }, 1):cumsum(1):floor()
  local parts = running:slice(1, 2) - running:slice(1, 1, #level.parts)
  return paths.replaced(values:round(), level.parts, parts)
end

--- The paths, with those of the totals and their parts made to add up.
---@param drawn influa.Tensor (series, horizons, count)
---@param levels influa.HierarchyLevel[] the highest first
---@return influa.Tensor
local function coherent(drawn, levels)
  drawn = drawn:to("float64")
  local values = paths.without_ties(drawn:round())
  local ascending = values:sort()
  for round, gain in ipairs(GAINS) do
    if round > 1 then values = in_order_of(ascending, values) end
    for l = #levels, 1, -1 do
      values = adjusted(values, ascending, levels[l], gain)
    end
  end
  values = in_whole_numbers(values, levels[1])
  for _, level in ipairs(levels) do
    local parts = values:take(1, level.parts)
    drawn = paths.replaced(drawn, level.parts, parts)
    drawn = paths.replaced(drawn, level.totals, sums_of(level, parts))
  end
  return drawn
end

return coherent
