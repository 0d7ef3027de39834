--- A result's scores, as rows.
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local samples = require "influa.score.samples"
local scores = require "influa.score.registry"
local tensor = require "influa.tensor"
local weeks = require "influa.time.weeks"

local scoring = {}

local USUAL_METRICS = { "mae", "rmse", "mape", "pearson" }
local USUAL_INTERVAL_METRICS = { "wis", "mae", "rmse", "mape", "coverage_50", "coverage_95" }
local DIMS = { origin = 1, location = 2, horizon = 3 }

scoring.RULES = {
  by = options.list(options.choice(nil, { "horizon", "location", "origin", "seed" }), {}),
  from = options.any(),
  to = options.any(),
  scale = options.choice("natural", { "natural", "log" }),
}

--- Some of a forecast's origins, locations and horizons.
---@class influa.ScoreGroup
---@field keys table which they are
---@field cut fun(t: influa.Tensor): influa.Tensor takes them from a tensor

--- A group for each combination of the `by` dimensions.
---@param forecast influa.Forecast
---@param by string[]
---@return influa.ScoreGroup[]
function scoring.groups(forecast, by)
  local groups = { { keys = {}, cut = function(values) return values end } }
  for _, name in ipairs(list.distinct(by)) do
    local finer = {}
    for _, group in ipairs(groups) do
      for i, key in ipairs(forecast[name .. "s"]) do
        table.insert(finer, {
          keys = list.merge(group.keys, { [name] = name == "origin" and weeks.date(key) or key }),
          cut = function(values) return group.cut(values):slice(DIMS[name], i, i) end,
        })
      end
    end
    groups = finer
  end
  return groups
end

--- A forecast's tensors, for the target weeks and on the scale that the settings say.
---@param result influa.Result
---@param forecast influa.Forecast
---@param names string[]
---@param settings table
---@return influa.Scorable
function scoring.scorable(result, forecast, names, settings)
  if result.lacks_history and list.contains(names, "mase") then
    fail("mase needs the weeks before the first origin, which a run folder of format 1 does not hold")
  end
  local truth = result:truth(forecast, settings.from, settings.to)
  return samples.scorable(forecast, result.data, { names = names, truth = truth, scale = settings.scale })
end

--- Adds the scores to a row.
---@param row table
---@param names string[]
---@param sample influa.Sample
local function add_scores(row, names, sample)
  row.n = #sample.truth
  for _, name in ipairs(names) do
    local score, left_out = scores.compute(name, sample)
    row[name] = score
    if left_out then row.zeros = math.max(left_out, row.zeros or 0) end
  end
end

---@param result influa.Result
---@param given table
---@param by string[] with "seed" among them
---@return influa.Rows
local function score_each_seed(result, given, by)
  local others = list.filter(by, function(key) return key ~= "seed" end)
  local rows, values = {}, {}
  for _, seed in ipairs(result:seeds()) do
    local scored = scoring.score(result:for_seed(seed), list.merge(given, { by = others }))
    for _, row in ipairs(scored) do
      table.insert(rows, list.merge(row, { seed = seed }))
    end
    if #scored.values > #values then values = scored.values end
  end
  return Rows.new(list.concat({ "model" }, by), values, rows)
end

---@param result influa.Result
---@param given? table
---@return influa.Rows
function scoring.score(result, given)
  if given ~= nil and type(given) ~= "table" then fail('score: needs a table, such as { "rmse", by = "horizon" }') end
  local names, named = options.split_list(given)
  for _, name in ipairs(names) do
    scores.check(name)
  end
  local settings = options.check("score", named, scoring.RULES)
  if given and list.contains(settings.by, "seed") then return score_each_seed(result, given, settings.by) end
  if #names == 0 then names = result:has_intervals() and USUAL_INTERVAL_METRICS or USUAL_METRICS end
  local rows = {}
  for _, forecast in ipairs(result.forecasts) do
    local whole = scoring.scorable(result, forecast, names, settings)
    for _, group in ipairs(scoring.groups(forecast, settings.by)) do
      local part = samples.map(whole, group.cut)
      local sample = samples.flatten(part, samples.can_be_scored(part), forecast.levels)
      if #sample.truth > 0 then
        local row = list.merge(group.keys, { model = forecast.model })
        add_scores(row, names, sample)
        table.insert(rows, row)
      end
    end
  end
  local counts = rows[1] and rows[1].zeros and { "n", "zeros" } or { "n" }
  return Rows.new(list.concat({ "model" }, settings.by), list.concat(names, counts), rows)
end

--- How each score varies between the seeds.
---@param result influa.Result
---@param given? table
---@return influa.Rows
function scoring.spread(result, given)
  local seeds = result:seeds()
  if #seeds < 2 then fail("spread: the backtest ran one seed; give it seeds = 5, say") end
  local by_seed = list.map(seeds, function(seed) return scoring.score(result:for_seed(seed), given) end)
  local first, rows = by_seed[1], {}
  local names = list.filter(first.values, function(name) return name ~= "n" and name ~= "zeros" end)
  local function label_of(row)
    return table.concat(list.map(first.keys, function(key) return row[key] end), "\0")
  end
  local alike = {}
  for _, scored in ipairs(by_seed) do
    for _, row in ipairs(scored) do
      alike[label_of(row)] = list.concat(alike[label_of(row)] or {}, { row })
    end
  end
  for _, row in ipairs(first) do
    for _, name in ipairs(names) do
      local values = tensor.new(list.pluck(alike[label_of(row)], name))
      local summary = {
        metric = name,
        mean = values:mean():item(),
        sd = math.sqrt((values - values[1]):variance():item() * #values / (#values - 1)),
        lowest = values:min():item(),
        highest = values:max():item(),
        seeds = #values,
      }
      for _, key in ipairs(first.keys) do
        summary[key] = row[key]
      end
      table.insert(rows, summary)
    end
  end
  return Rows.new(list.concat(first.keys, { "metric" }), { "mean", "sd", "lowest", "highest", "seeds" }, rows)
end

return scoring
