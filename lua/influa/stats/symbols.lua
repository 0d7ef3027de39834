--- Symbolic series, and the situational time lags between two of them (Venna et al. 2019).
local Rows = require "influa.base.rows"
local apriori = require "influa.stats.apriori"
local codec = require "influa.tensor.codec"
local list = require "influa.base.list"
local options = require "influa.base.options"

local symbols = {}

symbols.LAG_RULES = { max_lag = options.integer(8), support = options.number(0.02), confidence = options.number(0.4) }

--- Thirds of a series: where medium and high begin, and the largest weekly change that counts as stable.
---@param series influa.Tensor
---@return { medium: number, high: number, stable: number }
function symbols.thresholds(series)
  local levels = series:quantile { 1 / 3, 2 / 3 }
  local changes = #series > 1 and (series:slice(1, 2) - series:slice(1, 1, -2)):abs() or series * 0
  return { medium = levels[1], high = levels[2], stable = changes:quantile({ 1 / 3 })[1] }
end

--- Each week as "high increasing", "low stable" and so on; false where it or the week before is missing.
---@param series influa.Tensor
---@param thresholds? { medium: number, high: number, stable: number } by default the series' own
---@return (string|false)[]
function symbols.encode(series, thresholds)
  thresholds = thresholds or symbols.thresholds(series)
  local values = series:totable()
  return list.map(values, function(value, week)
    local change = value - (values[week - 1] or 0 / 0)
    local level = value > thresholds.high and "high " or value > thresholds.medium and "medium " or "low "
    return change == change and level
      .. (math.abs(change) <= thresholds.stable and "stable" or change > 0 and "increasing" or "decreasing")
  end)
end

---@class influa.LagTable
---@field pairs table<string, table> by "cause > effect": both symbols, the lag, and the best support and confidence
---@field usual number the lag of every other pair
---@field thresholds { cause: table, effect: table }
local LagTable = {}
LagTable.__index = LagTable
codec.register("LagTable", LagTable)

--- For each pair of symbols, the mean of the lags at which Apriori finds "cause, then effect" frequent and confident.
--- Other pairs get the mean of all those lags. Options: max_lag, support, confidence.
---@param cause influa.Tensor such as temperature
---@param effect influa.Tensor such as cases
---@param given? table
---@return influa.LagTable
function symbols.lag_table(cause, effect, given)
  local settings = options.check("lag_table", given, symbols.LAG_RULES)
  local thresholds = { cause = symbols.thresholds(cause), effect = symbols.thresholds(effect) }
  local causes, effects = symbols.encode(cause, thresholds.cause), symbols.encode(effect, thresholds.effect)
  local found, all = {}, {}
  for lag = 1, settings.max_lag do
    local transactions = {}
    for week = lag + 1, #effects do
      transactions[#transactions + 1] = causes[week - lag] and effects[week]
        and { causes[week - lag], "> " .. effects[week] } or nil
    end
    for _, rule in ipairs(apriori(transactions, { support = settings.support, confidence = settings.confidence })) do
      if rule.implies:find("^>") then
        local key = rule.given[1] .. " " .. rule.implies
        local pair = found[key] or {
          cause = rule.given[1], effect = rule.implies:sub(3), lags = {}, support = 0, confidence = 0,
        }
        pair.support, pair.confidence = math.max(pair.support, rule.support), math.max(pair.confidence, rule.confidence)
        found[key], all[#all + 1], pair.lags[#pair.lags + 1] = pair, lag, lag
        pair.lag = list.mean(pair.lags)
      end
    end
  end
  return setmetatable({ pairs = found, usual = #all > 0 and list.mean(all) or 1, thresholds = thresholds }, LagTable)
end

--- The lag, in whole weeks, for the situation in each week of two series.
---@param cause influa.Tensor
---@param effect influa.Tensor
---@return integer[]
function LagTable:lags(cause, effect)
  local effects = symbols.encode(effect, self.thresholds.effect)
  return list.map(symbols.encode(cause, self.thresholds.cause), function(symbol, week)
    local pair = symbol and effects[week] and self.pairs[symbol .. " > " .. effects[week]]
    return math.floor((pair and pair.lag or self.usual) + 0.5)
  end)
end

--- The table, with a last row for all other pairs.
---@return influa.Rows
function LagTable:rows()
  local rows = list.map(list.keys(self.pairs), function(key) return self.pairs[key] end)
  rows[#rows + 1] = { cause = "any other", effect = "any other", lag = self.usual + 0.0 }
  return Rows.new({ "cause", "effect" }, { "lag", "support", "confidence" }, rows)
end

function LagTable:__tostring() return tostring(self:rows()) end

return symbols
