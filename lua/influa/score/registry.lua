--- Every metric by its name: those that are built in, and those that a user defines.
local Metric = require "influa.score.metric"
local categories = require "influa.score.categories"
local crps = require "influa.score.crps"
local definitions = require "influa.jobs.definitions"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local points = require "influa.score.points"
local public_metrics = require "influa.score.metrics"
local public_intervals = require "influa.score.intervals"
local quantile_scores = require "influa.score.quantiles"
local read_only = require "influa.base.read_only"

local registry = {}

--- A test of whether a batch has quantiles at these levels.
---@param levels number[]
---@return fun(batch: influa.Batch): boolean
local function has_levels(levels)
  return function(batch)
    return list.all(levels, function(level) return quantile_scores.position_of(batch.levels or {}, level) end)
  end
end

---@param percent integer
---@return table
local function coverage(percent)
  return {
    quantiles = quantile_scores.coverage(percent),
    requires = has_levels { 0.5 - percent / 200, 0.5 + percent / 200 },
    best = percent / 100,
  }
end

---@param forecast influa.Tensor
---@param truth influa.Tensor
---@return influa.Tensor
local function absolute_errors(forecast, truth) return (forecast - truth):abs() end

local BUILT_IN_FIELDS = {
  mae = { points = absolute_errors },
  rmse = { points = points.rmse },
  mape = { points = points.mape },
  rmspe = { points = points.rmspe },
  smape = { points = points.smape },
  mase = { points = points.mase, requires = function(batch) return batch.scale end },
  pearson = { points = points.pearson, best = "highest" },
  wis = { quantiles = quantile_scores.wis },
  dispersion = { quantiles = quantile_scores.dispersion, requires = has_levels { 0.5 } },
  overprediction = { quantiles = quantile_scores.overprediction, requires = has_levels { 0.5 } },
  underprediction = { quantiles = quantile_scores.underprediction, requires = has_levels { 0.5 } },
  coverage_50 = coverage(50),
  coverage_80 = coverage(80),
  coverage_90 = coverage(90),
  coverage_95 = coverage(95),
  crps = { samples = crps.of_samples, quantiles = crps.of_quantiles },
  rps = { probabilities = categories.rps, requires = function(batch) return batch.is_ordered end },
  log_score = { probabilities = categories.log_score },
}

local built_in = {} ---@type table<string, influa.Metric>
for name, fields in pairs(BUILT_IN_FIELDS) do
  built_in[name] = Metric.new(list.merge(fields, { name = name }))
end
for _, name in ipairs { "mae", "wis", "crps" } do
  built_in["log_" .. name] = built_in[name]:on_log_scale()
end

--- For code that needs a particular metric. Nothing that a user defines changes these.
registry.BUILT_IN = read_only(built_in)

-- Any other built-in name, such as "crps", may be given to a user's own metric, which then answers to that name.
local RESERVED_NAMES = list.concat(
  { "model", "location", "origin", "horizon", "n", "zeros" },
  list.keys(public_metrics),
  list.keys(public_intervals)
)

local DEFINE_RULES = options.declare("influa.define_metric", {
  name = options.required(options.of_type("string")):means "The name by which to ask for it.",
  score = options.required(options.of_type("function")):means "The function of the forecasts and their truths.",
  form = options.choice(nil, Metric.FORMS):means "The form of forecast that it scores, if that is not point forecasts.",
  quantiles = options.of_type("boolean", false):means 'Short for form = "quantiles".',
  best = options
    .rule("lowest", '"lowest", "highest" or a number', function(value)
      if value == "lowest" or value == "highest" or type(value) == "number" then return value end
    end)
    :means "Which scores are the best: the lowest, the highest, or those nearest to a number.",
})

--- Registers a metric under a name, for `result:score`, `result:compare`, leaderboards, reports and `tuned`.
--- `score(forecast, truth)` gets vectors with no NaN, and returns a number, or a score for each, which are averaged.
--- For the other forms it is `score(quantiles, truth, levels)`, `score(samples, truth)` or
--- `score(probabilities, truth)`, with a row for each forecast, and returns a score for each.
---@param given table
function registry.define(given)
  local definition = options.check("define_metric", given, DEFINE_RULES)
  local name = definition.name
  if list.contains(RESERVED_NAMES, name) then
    fail("reserved_name", "define_metric: '%s' is built in; choose another name", name)
  end
  local form = definition.form or (definition.quantiles and "quantiles" or "points")
  if definition.quantiles and form ~= "quantiles" then
    fail("bad_option", "define_metric: quantiles = true contradicts form = '%s'", form)
  end
  definitions.add("metric", name, Metric.new { name = name, best = definition.best, [form] = definition.score }, given)
  public_metrics[name] = form == "points" and definition.score or nil
  public_intervals[name] = form == "quantiles" and definition.score or nil
end

--- Every metric by name. A function that a script has put in `influa.metrics` or `influa.stats.intervals` counts too.
---@return table<string, influa.Metric>
local function all_metrics()
  local added = {}
  for form, public in pairs { points = public_metrics, quantiles = public_intervals } do
    for name, score in pairs(public) do
      if not list.contains(RESERVED_NAMES, name) then added[name] = Metric.new { name = name, [form] = score } end
    end
  end
  for _, name in ipairs(definitions.names("metric")) do
    added[name] = definitions.find("metric", name)
  end
  return list.merge(built_in, added)
end

--- The names of all the metrics, in order.
---@return string[]
function registry.names() return list.keys(all_metrics()) end

--- The metric of this name. It fails with a suggestion if there is none.
---@param name any
---@return influa.Metric
function registry.get(name) return options.pick("metric", name, all_metrics()) end

--- The metric of this name, or nil.
---@param name any
---@return influa.Metric?
function registry.find(name) return all_metrics()[name] end

--- The metric behind a column of scores. A column that is not named for one is taken to be an error.
---@param name string
---@return influa.Metric
local function of_column(name) return registry.find(name) or Metric.new { name = name } end

--- Whether the lowest score in a column is the best.
---@param name string
---@return boolean
function registry.is_error(name) return of_column(name):is_error() end

--- A score in a column as something to make small. NaN is the worst.
---@param name string
---@param score number
---@return number
function registry.cost(name, score) return of_column(name):cost(score) end

return registry
