--- The Wilcoxon signed-rank test of paired values, two-sided.
local core = require "influa.core.stats"
local fail = require("influa.base.errors").fail
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local RULES = options.declare("influa.stats.wilcoxon", {
  method = options
    .choice("auto", { "auto", "exact", "approximate" })
    :means "How p is found. auto is exact up to 50 pairs.",
  zeros = options
    .choice("drop", { "drop", "pratt" })
    :means "Whether zero differences are dropped before or after ranking.",
  correction = options.of_type("boolean", false):means "Whether the approximation has a continuity correction.",
})
local MOST_EXACT = 50

--- The ranks of the differences that are not zero.
---@class influa.SignedRanks
---@field ranks number[]
---@field positive number the sum of those of positive differences
---@field total number
---@field squares number the sum of their squares

--- The differences of the complete pairs, from small to large in size.
---@param a number[]|influa.Tensor
---@param b number[]|influa.Tensor
---@param keep_zeros boolean
---@return number[]
local function sorted_differences(a, b, keep_zeros)
  local differences = {}
  for i = 1, #a do
    local difference = a[i] - b[i]
    if numbers.is_known(difference) and (keep_zeros or difference ~= 0) then table.insert(differences, difference) end
  end
  table.sort(differences, function(first, second) return math.abs(first) < math.abs(second) end)
  return differences
end

--- Ranks by size, with ties sharing their mean rank.
---@param differences number[] sorted by size
---@return number[]
local function rank_by_size(differences)
  local ranks, first = {}, 1
  for last = 1, #differences do
    local ends_tie = last == #differences or math.abs(differences[last + 1]) ~= math.abs(differences[last])
    if ends_tie then
      for i = first, last do
        ranks[i] = (first + last) / 2
      end
      first = last + 1
    end
  end
  return ranks
end

---@param differences number[] sorted by size
---@return influa.SignedRanks
local function signed_ranks(differences)
  ---@type influa.SignedRanks
  local signed = { ranks = {}, positive = 0, total = 0, squares = 0 }
  for i, rank in ipairs(rank_by_size(differences)) do
    if differences[i] ~= 0 then
      table.insert(signed.ranks, rank)
      signed.total = signed.total + rank
      signed.squares = signed.squares + rank * rank
    end
    if differences[i] > 0 then signed.positive = signed.positive + rank end
  end
  return signed
end

--- P(sum of randomly chosen ranks <= statistic). Ranks are doubled to make ties whole, so this is exact with them too.
---@param ranks number[]
---@param statistic number
---@return number
local function exact_tail(ranks, statistic)
  local limit = math.floor(2 * statistic)
  ---@type table<number, number>
  local probability = { [0] = 1 } -- of each doubled sum
  for sum = 1, limit do
    probability[sum] = 0
  end
  for _, rank in ipairs(ranks) do
    for sum = limit, 0, -1 do
      local if_left_out, if_chosen = probability[sum], probability[sum - 2 * rank] or 0
      probability[sum] = (if_left_out + if_chosen) / 2
    end
  end
  local above_zero = tensor.new(probability):sum():item() -- a list starts at 1
  return probability[0] + above_zero
end

--- The same probability, by the normal approximation.
---@param signed influa.SignedRanks
---@param statistic number
---@param correction boolean for continuity
---@return number
local function approximate_tail(signed, statistic, correction)
  local deviation = statistic - signed.total / 2
  if correction then deviation = deviation + 0.5 end
  local variance = signed.squares / 4
  return core.normal_cdf(deviation / variance ^ 0.5)
end

---@param wanted "auto"|"exact"|"approximate"
---@param count integer of differences that are not zero
---@return "exact"|"approximate"
local function choose_method(wanted, count)
  if wanted == "exact" or count == 0 then return "exact" end
  if wanted == "auto" and count <= MOST_EXACT then return "exact" end
  return "approximate"
end

--- The two-sided Wilcoxon signed-rank test. Pairs with a missing value are left out.
---@param a number[]|influa.Tensor
---@param b number[]|influa.Tensor
---@param given? table
---@return { statistic: number, p: number, n: integer, method: string } result the statistic is the smaller rank sum
local function wilcoxon(a, b, given)
  local settings = options.check("wilcoxon", given, RULES)
  if #a ~= #b then fail("shape_mismatch", "wilcoxon: %d values cannot be paired with %d", #a, #b) end
  local signed = signed_ranks(sorted_differences(a, b, settings.zeros == "pratt"))
  local statistic = math.min(signed.positive, signed.total - signed.positive)
  local method = choose_method(settings.method, #signed.ranks)
  local tail ---@type number
  if method == "exact" then
    tail = exact_tail(signed.ranks, statistic)
  else
    tail = approximate_tail(signed, statistic, settings.correction)
  end
  if method == "exact" and settings.correction then
    options.warn_unused("wilcoxon", given, { correction = "the test was exact, and it corrects the approximation" })
  end
  return { statistic = statistic, p = math.min(1, 2 * tail), n = #signed.ranks, method = method }
end

return wilcoxon
