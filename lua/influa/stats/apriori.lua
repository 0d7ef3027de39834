--- Frequent item sets and association rules, by Apriori (Agrawal and Srikant 1994).
local list = require "influa.base.list"
local options = require "influa.base.options"

local RULES = options.declare("influa.stats.apriori", {
  support = options.number(0.02):means "The smallest share of the transactions that must hold all of a rule's items.",
  confidence = options
    .number(0.4)
    :means "The smallest share of those with its given items that must hold the implied one.",
})

---@class influa.ItemSet
---@field items string[] sorted
---@field transactions table<integer, boolean> the transactions that hold them all
---@field count integer of those

---@class influa.AssociationRule
---@field given string[]
---@field implies string
---@field support number
---@field confidence number

---@param items string[]
---@return influa.ItemSet
local function new_set(items) return { items = items, transactions = {}, count = 0 } end

---@param set influa.ItemSet
---@param transaction integer
local function add_transaction(set, transaction)
  if set.transactions[transaction] then return end
  set.transactions[transaction] = true
  set.count = set.count + 1
end

---@param items string[]
---@param position integer
---@return string[]
local function without(items, position)
  local rest = list.copy(items)
  table.remove(rest, position)
  return rest
end

---@param items string[]
---@return string
local function key_of(items) return table.concat(items, "\0") end

---@param transactions string[][]
---@return influa.ItemSet[]
local function single_items(transactions)
  local set_of_item = {}
  for transaction, items in ipairs(transactions) do
    for _, item in ipairs(items) do
      if not set_of_item[item] then set_of_item[item] = new_set { item } end
      add_transaction(set_of_item[item], transaction)
    end
  end
  local sets = {}
  for i, item in ipairs(list.keys(set_of_item)) do
    sets[i] = set_of_item[item]
  end
  return sets
end

--- The union of two sets that differ only in their last item.
---@param first influa.ItemSet
---@param second influa.ItemSet
---@return influa.ItemSet
local function union(first, second)
  local items = list.copy(first.items)
  table.insert(items, second.items[#second.items])
  local joined = new_set(items)
  for transaction in pairs(first.transactions) do
    if second.transactions[transaction] then add_transaction(joined, transaction) end
  end
  return joined
end

--- A set can be frequent only if its subsets are, so candidates join frequent sets that differ in their last item.
---@param frequent influa.ItemSet[] sorted, so that such sets are neighbours
---@return influa.ItemSet[]
local function next_candidates(frequent)
  local prefixes = list.map(frequent, function(set) return key_of(without(set.items, #set.items)) end)
  local candidates = {}
  for i = 1, #frequent do
    for j = i + 1, #frequent do
      if prefixes[i] ~= prefixes[j] then break end
      table.insert(candidates, union(frequent[i], frequent[j]))
    end
  end
  return candidates
end

--- A rule for each of a set's items, given the others.
---@param set influa.ItemSet
---@param counts table<string, integer> of the smaller frequent sets, by `key_of`
---@param transaction_count integer
---@return influa.AssociationRule[]
local function rules_of(set, counts, transaction_count)
  if #set.items == 1 then return {} end
  local rules = {}
  for i, item in ipairs(set.items) do
    local others = without(set.items, i)
    rules[i] = {
      given = others,
      implies = item,
      support = set.count / transaction_count,
      confidence = set.count / counts[key_of(others)],
    }
  end
  return rules
end

--- The association rules "given these items, that one too" that have enough support and confidence.
---@param transactions string[][]
---@param given? { support: number?, confidence: number? }
---@return { given: string[], implies: string, support: number, confidence: number }[]
local function apriori(transactions, given)
  local settings = options.check("apriori", given, RULES)
  local function is_frequent(set) return set.count > 0 and set.count / #transactions >= settings.support end
  local function is_confident(rule) return rule.confidence >= settings.confidence end
  local rules, counts = {}, {}
  local candidates = single_items(transactions)
  while #candidates > 0 do
    local frequent = list.filter(candidates, is_frequent)
    for _, set in ipairs(frequent) do
      counts[key_of(set.items)] = set.count
      list.extend(rules, list.filter(rules_of(set, counts, #transactions), is_confident))
    end
    candidates = next_candidates(frequent)
  end
  return rules
end

return apriori
