--- The scores of a backtest's forecasts, as rows.
local Calendar = require "influa.time.calendar"
local Grid = require "influa.score.grid"
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local groups = require "influa.score.groups"
local list = require "influa.base.list"
local options = require "influa.base.options"
local registry = require "influa.score.registry"
local tensor = require "influa.tensor"

local scoring = {}

local DEFAULT_POINT_METRICS = { "mae", "rmse", "mape", "pearson" }
local DEFAULT_INTERVAL_METRICS = { "wis", "mae", "rmse", "mape", "coverage_50", "coverage_95" }
local SPREAD_COLUMNS = { "mean", "sd", "lowest", "highest", "seeds" }

scoring.DIMENSIONS = { "horizon", "origin", "seed" } -- by which scores are grouped, besides the keys

scoring.RULES = options.declare("Result:score", {
  by = options.list(options.of_type("string"), {}):means(
    "Gives a row for each horizon, location, origin, seed or value of any other key, or for each combination of "
      .. "several. Several targets always have their own rows."
  ),
  totals = options.of_type("boolean"):means(
    "Whether a total is scored in the same row as its parts. By default it is only in data without strata."
  ),
  from = Calendar.WHEN:means "The first target date that is scored.",
  to = Calendar.WHEN:means "The last target date that is scored.",
  scale = options.choice("natural", { "natural", "log" }):means 'With "log", log(1 + x) is scored.',
})
options.declare("Result:spread", scoring.RULES)

--- The grid of one of a result's forecasts, for the target dates, the series and the scale that the settings say.
---@param result influa.Result
---@param forecast influa.Forecast
---@param metrics influa.Metric[]
---@param settings { from: any, to: any, scale: string?, by: string[], totals: boolean? }
---@return influa.ScoringGrid
function scoring.grid(result, forecast, metrics, settings)
  if result.lacks_history and list.contains(metrics, registry.BUILT_IN.mase) then
    fail("too_little_data", "mase needs the data before the first origin, which a run folder of format 1 does not hold")
  end
  local truth = result:truth(forecast, settings.from, settings.to)
  local grid = Grid.new(forecast, result.data, { metrics = metrics, truth = truth, scale = settings.scale })
  local scored = groups.scored_series(forecast.series_info, result.data, settings)
  return #scored == #forecast.locations and grid or grid:take("locations", scored)
end

--- Fails if a metric needs more than the point forecasts that are all a model gave.
---@param forecast influa.Forecast
---@param metric influa.Metric
function scoring.check_quantiles(forecast, metric)
  if metric.points or metric.probabilities or forecast.quantiles then return end
  fail("no_quantiles", "%s needs quantiles, but the forecasts of %s have none", metric.name, forecast.model)
end

--- Each model's scorable forecasts, with their keys, in the order of the result's models.
---@param result influa.Result
---@param metric influa.Metric that every model must be able to give
---@return influa.Batch[]
function scoring.keyed_batches(result, metric)
  local targets = groups.targets(result.data)
  if targets then
    local template = "the targets have different units, so their scores cannot be pooled; choose one with "
      .. 'result:select { target = "%s" }, or rank over all of them with result:relative_skill'
    fail("several_targets", template, targets[1])
  end
  return list.map(result.forecasts, function(forecast)
    scoring.check_quantiles(forecast, metric)
    return scoring.grid(result, forecast, { metric }, { by = {} }):keyed_batch()
  end)
end

--- One score for each model, from its score on each target. The geometric mean of errors does not depend on the
--- targets' units for its order. A target that some model forecast without error would make it zero, and is left out.
---@param by_target number[][] for each target, each model's score
---@param metric influa.Metric
---@return number[]
local function over_targets(by_target, metric)
  if #by_target == 1 then return by_target[1] end
  local positive = list.filter(by_target, function(scores) return tensor.new(scores):min():item() > 0 end)
  if not metric:is_error() or #positive == 0 then return tensor.new(by_target):mean(1):totable() end
  return tensor.new(positive):log():mean(1):exp():totable()
end

--- One score for each Forecast, over the origins, locations and horizons at which all of them can be scored.
---@param forecasts influa.Forecast[]
---@param panel influa.Panel
---@param metric influa.Metric
---@return number[]
function scoring.on_shared_forecasts(forecasts, panel, metric)
  local request = { metrics = { metric } }
  local grids = Grid.align(list.map(forecasts, function(forecast) return Grid.new(forecast, panel, request) end))
  local parts = list.map(grids, function(grid) return groups.split(grid, groups.with_target({}, panel)) end)
  local by_target = {}
  for position in ipairs(parts[1]) do
    local of_target = list.pluck(list.pluck(parts, position), "grid")
    local shared = Grid.scorable(of_target)
    if shared:any() then
      table.insert(by_target, list.map(of_target, function(grid) return (metric:score(grid:batch(shared))) end))
    end
  end
  if #by_target == 0 then
    fail("nothing_in_common", "the models have no forecast in common that can be scored, so they cannot be compared")
  end
  return over_targets(by_target, metric)
end

--- A batch's scores by name, with the counts `n` and perhaps `zeros`.
---@param metrics influa.Metric[]
---@param batch influa.Batch
---@return table
local function scores_of(metrics, batch)
  local row = { n = #batch.truth } ---@type table<string, number?>
  for _, metric in ipairs(metrics) do
    local score, left_out = metric:score(batch)
    row[metric.name] = score
    if left_out then row.zeros = math.max(left_out, row.zeros or 0) end
  end
  return row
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
  if given ~= nil and type(given) ~= "table" then
    fail("bad_argument", 'score: needs a table, such as { "rmse", by = "horizon" }')
  end
  local names, named = options.split_list(given)
  if #names == 0 then names = result:has_intervals() and DEFAULT_INTERVAL_METRICS or DEFAULT_POINT_METRICS end
  local metrics = list.map(names, function(name) return registry.get(name) end)
  local settings = options.check("score", named, groups.rules(scoring.RULES, scoring.DIMENSIONS, result.data))
  settings.by = groups.with_target(settings.by, result.data)
  groups.check_names("score", settings.by, list.concat(names, { "zeros" }))
  if given and list.contains(settings.by, "seed") then return score_each_seed(result, given, settings.by) end
  local rows = {}
  for _, forecast in ipairs(result.forecasts) do
    for _, group in ipairs(groups.split(scoring.grid(result, forecast, metrics, settings), settings.by)) do
      local batch = group.grid:batch()
      if #batch.truth > 0 then
        table.insert(rows, list.merge(group.keys, { model = forecast.model }, scores_of(metrics, batch)))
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
  if #seeds < 2 then fail("too_few_seeds", "spread: the backtest ran one seed; give it seeds = 5, say") end
  local by_seed = list.map(seeds, function(seed) return scoring.score(result:for_seed(seed), given) end)
  local first, rows = by_seed[1], {}
  groups.check_names("spread", first.keys, list.concat({ "metric" }, SPREAD_COLUMNS))
  local names = list.filter(first.values, function(name) return name ~= "n" and name ~= "zeros" end)
  local function label_of(row)
    return table.concat(list.map(first.keys, function(key) return row[key] end), "\0")
  end
  local rows_by_label = {}
  for _, scored in ipairs(by_seed) do
    for _, row in ipairs(scored) do
      rows_by_label[label_of(row)] = list.concat(rows_by_label[label_of(row)] or {}, { row })
    end
  end
  for _, row in ipairs(first) do
    for _, name in ipairs(names) do
      local values = tensor.new(list.pluck(rows_by_label[label_of(row)], name))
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
  return Rows.new(list.concat(first.keys, { "metric" }), SPREAD_COLUMNS, rows)
end

return scoring
