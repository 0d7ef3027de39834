--- Frequent item sets and association rules, by Apriori (Agrawal and Srikant 1994).
local list = require "influa.base.list"
local options = require "influa.base.options"

local RULES = { support = options.number(0.02), confidence = options.number(0.4) }

---@class influa.ItemSet
---@field items string[] sorted
---@field holders table<integer, boolean> the transactions that hold them all
---@field count integer

---@param items string[]
---@param skipped? integer a position to leave out
---@return string[]
local function without(items, skipped)
  local rest = list.extend({}, items)
  if skipped then table.remove(rest, skipped) end
  return rest
end

---@param items string[]
---@return string
local function key_of(items) return table.concat(items, "\0") end

---@param transactions string[][]
---@return influa.ItemSet[]
local function single_items(transactions)
  local sets = {}
  for t, items in ipairs(transactions) do
    for item in pairs(list.positions(items)) do
      sets[item] = sets[item] or { items = { item }, holders = {}, count = 0 }
      sets[item].holders[t], sets[item].count = true, sets[item].count + 1
    end
  end
  return list.map(list.keys(sets), function(item) return sets[item] end)
end

--- A set can be frequent only if its subsets are, so candidates join frequent sets that differ in their last item.
---@param frequent influa.ItemSet[]
---@return influa.ItemSet[]
local function next_candidates(frequent)
  local candidates = {}
  for i, a in ipairs(frequent) do
    for j = i + 1, #frequent do
      local b, size = frequent[j], #a.items
      if key_of(without(a.items, size)) ~= key_of(without(b.items, size)) then break end
      local joined = { items = list.extend(without(a.items), { b.items[size] }), holders = {}, count = 0 }
      for t in pairs(a.holders) do
        if b.holders[t] then joined.holders[t], joined.count = true, joined.count + 1 end
      end
      candidates[#candidates + 1] = joined
    end
  end
  return candidates
end

--- The rules "given these items, that one too" whose support (the share of transactions with all of them) and
--- confidence (that share among those with the given items) reach the options of the same names.
---@param transactions string[][]
---@param given? { support: number?, confidence: number? }
---@return { given: string[], implies: string, support: number, confidence: number }[]
local function apriori(transactions, given)
  local settings = options.check("apriori", given, RULES)
  local rules, counts, candidates = {}, {}, single_items(transactions)
  while #candidates > 0 do
    local frequent = list.filter(candidates, function(set)
      return set.count > 0 and set.count / #transactions >= settings.support
    end)
    for _, set in ipairs(frequent) do
      counts[key_of(set.items)] = set.count
      for i = 1, #set.items > 1 and #set.items or 0 do
        local rest = without(set.items, i)
        local confidence = set.count / counts[key_of(rest)]
        if confidence >= settings.confidence then
          rules[#rules + 1] = {
            given = rest, implies = set.items[i], support = set.count / #transactions, confidence = confidence,
          }
        end
      end
    end
    candidates = next_candidates(frequent)
  end
  return rules
end

return apriori
