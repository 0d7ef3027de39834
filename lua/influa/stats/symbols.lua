--- Symbolic series, and the situational time lags between two of them (Venna et al. 2019).
local Rows = require "influa.base.rows"
local apriori = require "influa.stats.apriori"
local codec = require "influa.tensor.codec"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local symbols = {}

---@class influa.Thresholds
---@field medium number the values above it are medium or high
---@field high number
---@field stable number the largest change in one step that counts as stable

symbols.LAG_RULES = options.declare("influa.stats.lag_table", {
  max_lag = options.integer(8):means "The longest lag that is tried, in time steps.",
  support = options.number(0.02):means "The smallest share of the time steps on which a rule must rest.",
  confidence = options.number(0.4):means "The smallest share of a cause's occurrences that its effect must follow.",
})

local TERCILES = { 1 / 3, 2 / 3 }
local EFFECT_MARK = "> " -- tells an effect's symbol from the same symbol of the cause

--- The size of each change from one step to the next. A single known value counts as no change.
---@param series influa.Tensor
---@return influa.Tensor
local function changes_of(series)
  if #series <= 1 then return tensor.where(series:known(), 0, tensor.NAN) end
  local later, earlier = series:slice(1, 2), series:slice(1, 1, -2)
  return (later - earlier):abs()
end

--- The terciles of a series: where medium and high begin, and the largest change in one step that counts as stable.
---@param series influa.Tensor
---@return influa.Thresholds
function symbols.thresholds(series)
  local levels, changes = series:quantile(TERCILES), changes_of(series):quantile(TERCILES)
  return { medium = levels[1], high = levels[2], stable = changes[1] }
end

---@param value number
---@param thresholds influa.Thresholds
---@return string
local function level_of(value, thresholds)
  if value > thresholds.high then return "high" end
  if value > thresholds.medium then return "medium" end
  return "low"
end

---@param change number
---@param thresholds influa.Thresholds
---@return string
local function trend_of(change, thresholds)
  if math.abs(change) <= thresholds.stable then return "stable" end
  return change > 0 and "increasing" or "decreasing"
end

--- Each value as "high increasing", "low stable" and so on; false where it or the one before is missing.
---@param series influa.Tensor
---@param thresholds? { medium: number, high: number, stable: number } by default the series' own
---@return (string|false)[]
function symbols.encode(series, thresholds)
  thresholds = thresholds or symbols.thresholds(series)
  local encoded = {}
  local previous = numbers.NAN
  for step, value in ipairs(series:totable()) do
    local change = value - previous
    if numbers.is_known(change) then
      encoded[step] = level_of(value, thresholds) .. " " .. trend_of(change, thresholds)
    else
      encoded[step] = false
    end
    previous = value
  end
  return encoded
end

--- A symbol of the cause, and one of the effect that tends to follow it.
---@class influa.LagPair
---@field cause string
---@field effect string
---@field lags integer[] at which it does
---@field lag number their mean
---@field support number the best at any lag
---@field confidence number likewise

---@class influa.LagTable
---@field pairs table<string, influa.LagPair> by "cause > effect"
---@field usual number the lag of every other pair
---@field thresholds { cause: influa.Thresholds, effect: influa.Thresholds }
local LagTable = {}
LagTable.__index = LagTable
codec.register("LagTable", LagTable)

---@param cause string
---@param effect string
---@return string
local function pair_key(cause, effect) return cause .. " " .. EFFECT_MARK .. effect end

--- The rules "this cause, then `lag` steps later that effect" that are frequent and confident.
---@param causes (string|false)[]
---@param effects (string|false)[]
---@param lag integer
---@param settings { support: number, confidence: number }
---@return influa.AssociationRule[]
local function rules_at_lag(causes, effects, lag, settings)
  local transactions = {}
  for step = lag + 1, #effects do
    local cause, effect = causes[step - lag], effects[step]
    if cause and effect then table.insert(transactions, { cause, EFFECT_MARK .. effect }) end
  end
  local rules = apriori(transactions, { support = settings.support, confidence = settings.confidence })
  return list.filter(rules, function(rule) return rule.implies:sub(1, #EFFECT_MARK) == EFFECT_MARK end)
end

---@param found table<string, influa.LagPair> changed here
---@param rule influa.AssociationRule
---@param lag integer
local function add_rule(found, rule, lag)
  local cause, effect = rule.given[1], rule.implies:sub(#EFFECT_MARK + 1)
  local key = pair_key(cause, effect)
  found[key] = found[key] or { cause = cause, effect = effect, lags = {}, lag = lag, support = 0, confidence = 0 }
  local pair = found[key]
  table.insert(pair.lags, lag)
  pair.lag = list.mean(pair.lags)
  pair.support = math.max(pair.support, rule.support)
  pair.confidence = math.max(pair.confidence, rule.confidence)
end

--- For each pair of symbols, the mean of the lags at which Apriori finds "cause, then effect" frequent and confident.
--- Other pairs get the mean of all those lags.
---@param cause influa.Tensor such as temperature
---@param effect influa.Tensor such as cases
---@param given? table
---@return influa.LagTable
function symbols.lag_table(cause, effect, given)
  local settings = options.check("lag_table", given, symbols.LAG_RULES)
  local thresholds = { cause = symbols.thresholds(cause), effect = symbols.thresholds(effect) }
  local causes, effects = symbols.encode(cause, thresholds.cause), symbols.encode(effect, thresholds.effect)
  local found, all_lags = {}, {}
  for lag = 1, settings.max_lag do
    for _, rule in ipairs(rules_at_lag(causes, effects, lag, settings)) do
      add_rule(found, rule, lag)
      table.insert(all_lags, lag)
    end
  end
  local usual = #all_lags > 0 and list.mean(all_lags) or 1
  return setmetatable({ pairs = found, usual = usual, thresholds = thresholds }, LagTable)
end

---@param lag_table influa.LagTable
---@param cause string|false
---@param effect string|false
---@return number
local function lag_for(lag_table, cause, effect)
  if not cause or not effect then return lag_table.usual end
  local pair = lag_table.pairs[pair_key(cause, effect)]
  return pair and pair.lag or lag_table.usual
end

--- The lag, in whole time steps, for the pair of symbols at each step of two series.
---@param cause influa.Tensor
---@param effect influa.Tensor
---@return integer[]
function LagTable:lags(cause, effect)
  local causes, effects = symbols.encode(cause, self.thresholds.cause), symbols.encode(effect, self.thresholds.effect)
  local lags = {}
  for step = 1, #causes do
    lags[step] = numbers.round(lag_for(self, causes[step], effects[step]))
  end
  return lags
end

--- The table, with a last row for all other pairs.
---@return influa.Rows
function LagTable:rows()
  local rows = {}
  for i, key in ipairs(list.keys(self.pairs)) do
    rows[i] = self.pairs[key]
  end
  local usual = self.usual + 0.0 -- a float, so that it prints like the other lags
  table.insert(rows, { cause = "any other", effect = "any other", lag = usual })
  return Rows.new({ "cause", "effect" }, { "lag", "support", "confidence" }, rows)
end

---@return string
function LagTable:__tostring() return tostring(self:rows()) end

return symbols
