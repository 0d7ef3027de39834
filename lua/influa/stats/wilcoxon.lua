--- The Wilcoxon signed-rank test of paired values, two-sided.
local core = require "influa.core.stats"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local RULES = {
  method = options.choice("auto", { "auto", "exact", "approximate" }),
  zeros = options.choice("drop", { "drop", "pratt" }),
  correction = options.of_type("boolean", false),
}
local MOST_EXACT = 50

--- Ranks by size, with ties sharing their mean rank.
---@param differences number[] sorted here
---@return number[]
local function rank(differences)
  table.sort(differences, function(a, b) return math.abs(a) < math.abs(b) end)
  local ranks, first = {}, 1
  for last = 1, #differences do
    if last == #differences or math.abs(differences[last + 1]) ~= math.abs(differences[last]) then
      for i = first, last do ranks[i] = (first + last) / 2 end
      first = last + 1
    end
  end
  return ranks
end

--- P(sum of randomly chosen ranks <= statistic). Ranks are doubled to make ties whole, so this is exact with them too.
---@param ranks number[]
---@param statistic number
---@return number
local function exact_tail(ranks, statistic)
  local limit, chance = math.floor(2 * statistic), { [0] = 1 }
  for sum = 1, limit do chance[sum] = 0 end
  for _, value in ipairs(ranks) do
    for sum = limit, 0, -1 do chance[sum] = (chance[sum] + (chance[sum - 2 * value] or 0)) / 2 end
  end
  return chance[0] + tensor.new(chance):sum():item()
end

--- Options: method ("exact", "approximate", or by default exact up to 50 pairs); zeros ("drop", or "pratt" to rank
--- them first); correction (for continuity, in the approximation). Pairs with a missing value are left out.
---@param a number[]|influa.Tensor
---@param b number[]|influa.Tensor
---@param given? table
---@return { statistic: number, p: number, n: integer, method: string } result the statistic is the smaller rank sum
local function wilcoxon(a, b, given)
  local settings = options.check("wilcoxon", given, RULES)
  if #a ~= #b then fail("wilcoxon: %d values cannot be paired with %d", #a, #b) end
  local differences = list.filter(list.map(list.range(1, #a), function(i) return a[i] - b[i] end), function(d)
    return d == d and (d ~= 0 or settings.zeros == "pratt")
  end)
  local ranks, positive, total, squares = {}, 0, 0, 0
  for i, value in ipairs(rank(differences)) do
    if differences[i] ~= 0 then
      ranks[#ranks + 1], total, squares = value, total + value, squares + value * value
      positive = positive + (differences[i] > 0 and value or 0)
    end
  end
  local statistic = math.min(positive, total - positive)
  local exact = settings.method == "exact" or #ranks == 0 or settings.method == "auto" and #ranks <= MOST_EXACT
  local tail = exact and exact_tail(ranks, statistic)
    or core.normal_cdf((statistic - total / 2 + (settings.correction and 0.5 or 0)) / (squares / 4) ^ 0.5)
  return { statistic = statistic, p = math.min(1, 2 * tail), n = #ranks, method = exact and "exact" or "approximate" }
end

return wilcoxon
