--- What a backtest gives: each model's Forecast, the data to judge them by, and what failed.
local Forecast = require "influa.data.forecast"
local Rows = require "influa.base.rows"
local csv = require "influa.base.csv"
local fail = require("influa.base.errors").fail
local intervals = require "influa.stats.intervals"
local list = require "influa.base.list"
local metrics = require "influa.stats.metrics"
local options = require "influa.base.options"
local relative_skill = require "influa.evaluate.skill"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

---@class influa.Result
---@field data influa.Panel
---@field forecasts influa.Forecast[]
---@field failures { model: string, origin: string, kind: string, message: string, traceback: string[]? }[]
---@field warnings { model: string, message: string }[]
---@field settings table
---@field models influa.Entry[]
---@field protocol? string how the forecasts were made, if not in real time
local Result = {}
Result.__index = Result

local USUAL_METRICS = { "mae", "rmse", "mape", "pearson" }
local USUAL_INTERVAL_METRICS = { "wis", "mae", "rmse", "mape", "coverage_50", "coverage_95" }
local INTERVAL_METRICS = {
  "wis", "dispersion", "overprediction", "underprediction", "log_wis", "coverage_50", "coverage_95",
}
local DIMS = { origin = 1, location = 2, horizon = 3 }
local RULES = {
  by = options.list(options.choice(nil, { "horizon", "location", "origin" }), {}),
  from = options.any(),
  to = options.any(),
  scale = options.choice("natural", { "natural", "log" }),
}

---@param settings table
---@param models table[]
---@return influa.Result
function Result.new(settings, models)
  local kept = list.merge(settings)
  for _, key in ipairs { "data", "models", "jobs" } do kept[key] = nil end
  local result = { data = settings.data, settings = kept, models = models, forecasts = {}, failures = {}, warnings = {} }
  return setmetatable(result, Result)
end

--- One result of several backtests on the same target that differ only in their horizons or models.
--- A model's forecasts are laid on the origins of all of them, with NaN where it made none.
---@param results influa.Result[]
---@return influa.Result
function Result.merge(results)
  local merged = Result.new(list.merge(results[1].settings, { data = results[1].data }), {})
  local parts = {} -- forecasts, by label
  for _, result in ipairs(results) do
    list.extend(merged.failures, result.failures)
    list.extend(merged.warnings, result.warnings)
    for _, entry in ipairs(result.models) do
      if not parts[entry.label] then table.insert(merged.models, entry) end
      parts[entry.label] = parts[entry.label] or {}
    end
    for _, forecast in ipairs(result.forecasts) do table.insert(parts[forecast.model], forecast) end
  end
  for _, entry in ipairs(merged.models) do
    if #parts[entry.label] > 0 then table.insert(merged.forecasts, Forecast.overlay(parts[entry.label])) end
  end
  merged.settings.horizons = merged.forecasts[1].horizons
  merged.settings.horizon = nil
  return merged
end

--- One model's forecasts.
---@param label string
---@return influa.Forecast
function Result:forecast(label)
  local positions = list.positions(list.pluck(self.forecasts, "model"))
  return self.forecasts[options.pick("model", label, positions)]
end

--- The result with only these models' forecasts.
---@param labels string[]
---@return influa.Result
function Result:only(labels)
  if type(labels) == "string" then labels = { labels } end
  local forecasts = list.map(labels, function(label) return self:forecast(label) end)
  return setmetatable(list.merge(self, { forecasts = forecasts }), Result)
end

--- Every file that shaped the forecasts, with its checksum: the data, their covariates, and what a model learnt from.
---@return { file: string, sha256: string, model: string? }[]
function Result:inputs()
  local found = {}
  for _, source in ipairs(list.concat({ self.data.source }, self.data.joined or {})) do
    table.insert(found, { file = source.file, sha256 = source.sha256 })
  end
  for _, forecast in ipairs(self.forecasts) do
    local checksums = forecast.inputs or {}
    for _, file in ipairs(list.keys(checksums)) do
      table.insert(found, { file = file, sha256 = checksums[file], model = forecast.model })
    end
  end
  return found
end

--- Calls `visit(keys, parts)` for each combination of the `by` dimensions, with that slice of each tensor.
---@param forecast influa.Forecast
---@param by string[]
---@param keys table
---@param parts influa.Tensor[]
---@param visit function
local function each_group(forecast, by, keys, parts, visit)
  local name = list.filter(by, function(key) return keys[key] == nil end)[1]
  if not name then return visit(keys, parts) end
  for i, key in ipairs(forecast[name .. "s"]) do
    local sliced = list.map(parts, function(part) return part:slice(DIMS[name], i, i) end)
    each_group(forecast, by, list.merge(keys, { [name] = name == "origin" and weeks.date(key) or key }), sliced, visit)
  end
end

--- The truth, with NaN outside the target weeks that are to be scored.
---@param forecast influa.Forecast
---@param from? string
---@param to? string
---@return influa.Tensor
function Result:truth(forecast, from, to)
  local panel, days = self.data, forecast:target_days()
  local inside = days:ge(panel:day(panel:position(from or 1, true))) * days:le(panel:day(panel:position(to or #panel)))
  return tensor.where(inside, forecast:truth(panel), 0 / 0)
end

--- One group's scores, added to its row. Nil when it has no forecast with a truth.
---@param row table
---@param names string[]
---@param parts influa.Tensor[] points, truth, and quantiles if there are any
---@param levels? number[]
---@return table?
local function score_group(row, names, parts, levels)
  local scored = (parts[1] + parts[2]):known():reshape({ -1 }):nonzero()
  if #scored == 0 then return nil end
  local values, truth = parts[1]:reshape({ -1 }):take(1, scored), parts[2]:reshape({ -1 }):take(1, scored)
  local quantiles = parts[3] and parts[3]:reshape({ -1, #levels }):take(1, scored)
  row.n = #scored
  for _, name in ipairs(names) do
    local value, left_out = 0 / 0, nil
    if metrics[name] then
      value, left_out = metrics[name](values, truth)
    elseif quantiles then
      value = intervals[name](quantiles, truth, levels):mean():item()
    end
    row[name], row.zeros = value, left_out or row.zeros
  end
  return row
end

--- Scores, as in `result:score { "rmse", "wis", by = "horizon" }`. `by` is horizon, location, origin or a list of
--- them. `from` and `to` bound the target weeks, and `scale = "log"` scores log(1 + x). `n` counts the forecasts
--- scored, and `zeros` those of them that MAPE and RMSPE had to leave out.
---@param given? table
---@return influa.Rows
function Result:score(given)
  if given ~= nil and type(given) ~= "table" then fail('score: needs a table, such as { "rmse", by = "horizon" }') end
  local names, rest = list.extend({}, given or {}), list.merge(given)
  for i, name in ipairs(names) do rest[i] = options.pick("metric", name, list.merge(metrics, intervals)) and nil end
  local settings, rows = options.check("score", rest, RULES), {}
  if #names == 0 then names = self:has_intervals() and USUAL_INTERVAL_METRICS or USUAL_METRICS end
  for _, forecast in ipairs(self.forecasts) do
    local parts = { forecast.values, self:truth(forecast, settings.from, settings.to), forecast.quantiles }
    if settings.scale == "log" then parts = list.map(parts, function(part) return (part + 1):log() end) end
    each_group(forecast, settings.by, { model = forecast.model }, parts, function(row, sliced)
      rows[#rows + 1] = score_group(row, names, sliced, forecast.levels)
    end)
  end
  local counts = { "n", rows[1] and rows[1].zeros and "zeros" or nil }
  return Rows.new(list.extend({ "model" }, settings.by), list.extend(list.extend({}, names), counts), rows)
end

--- Whether every model has the quantiles of the usual intervals.
---@return boolean
function Result:has_intervals()
  return #list.filter(self.forecasts, function(forecast)
    local has = list.positions(forecast.levels or {})
    return has[0.025] and has[0.25] and has[0.5] and has[0.75] and has[0.975]
  end) == #self.forecasts
end

--- Pairwise relative skill, as FluSight ranks: the geometric mean of a model's score ratios to every model, each on the
--- forecasts that both made, over that of the baseline. Options: metric (an interval score), baseline.
---@param given? { metric: string?, baseline: string? }
---@return influa.Rows
function Result:relative_skill(given) return relative_skill(self, given) end

--- The metrics that scores.csv holds.
---@return string[]
function Result:metrics()
  return list.extend({ "mae", "rmse", "mape", "rmspe", "pearson" }, self:has_intervals() and INTERVAL_METRICS or {})
end

--- The text of forecasts.csv.
---@return string
function Result:to_csv()
  return csv.format(Forecast.COLUMNS, {})
    .. table.concat(list.map(self.forecasts, function(forecast) return forecast:csv_lines(self.data) end))
end

function Result:__tostring()
  local scores, first = self:score(), self.forecasts[1]
  if #scores == 0 then return table.concat(list.map(self.forecasts, tostring), "\n\n") end
  return ("Backtest from %s to %s, %s, horizons %s%s\n%s"):format(weeks.date(first.origins[1]),
    weeks.date(first.origins[#first.origins]), text.count(#first.locations, "location"),
    text.listing(first.horizons, 13),
    #self.failures > 0 and ", " .. text.count(#self.failures, "failure") or "", scores)
end

return Result
