--- Whether one model is better than another, beyond noise. Errors are correlated between nearby origins, and between
--- the locations at one origin, so the unit is the origin and the bootstrap resamples blocks of consecutive origins.
local Grid = require "influa.score.grid"
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local groups = require "influa.score.groups"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local paired = require "influa.stats.paired"
local random = require "influa.tensor.random"
local registry = require "influa.score.registry"
local scoring = require "influa.score.scoring"
local tensor = require "influa.tensor"

local KEYS = { "model", "other", "metric" }
local VALUES = { "score", "other_score", "difference", "low", "high", "p", "n" }
local RULES = list.merge(scoring.RULES, {
  by = scoring.RULES.by:means(
    "Gives a row for each horizon, location or value of any other key, or for each combination of several. Several "
      .. "targets always have their own rows."
  ),
  metric = options.of_type("string"):means "The score to compare: wis if both models have quantiles, otherwise mae.",
  level = options.number(0.95, 0.5, 1):means "The confidence level of the interval.",
  resamples = options.integer(1000, 20):means "The number of bootstrap resamples.",
  block = options
    .integer()
    :means "The origins in a bootstrap block: enough to span the horizon, unless this says otherwise.",
  seed = options.integer(1, 0):means "The seed of the bootstrap.",
})
options.declare("Result:compare", RULES)

--- For each origin that has forecasts, their rows in the batch.
---@param shared influa.Tensor (origins, locations, horizons)
---@return influa.Tensor[]
local function rows_by_origin(shared)
  local rows, last = {}, 0
  for _, count in ipairs(shared:flatten():sum(2):integers()) do
    if count > 0 then table.insert(rows, tensor.range(last + 1, last + count)) end
    last = last + count
  end
  return rows
end

--- A function from some of the shared rows to a model's score on them, as the mean over its seeds.
---@param metric influa.Metric
---@param grids influa.ScoringGrid[] one for each seed
---@param shared influa.Tensor
---@return fun(rows: influa.Tensor): number
local function model_scorer(metric, grids, shared)
  local by_seed = list.map(grids, function(grid) return metric:subset_scorer(grid:batch(shared)) end)
  return function(rows)
    return list.mean(list.map(by_seed, function(scorer) return scorer(rows) end))
  end
end

---@param metric influa.Metric
---@param grids influa.ScoringGrid[] of the first model, one for each seed
---@param other_grids influa.ScoringGrid[]
---@param settings table
---@return table? row nil when the two have no forecast in common
local function compare_group(metric, grids, other_grids, settings)
  local shared = Grid.scorable(list.concat(grids, other_grids))
  if not shared:any() then return nil end
  local score, other_score = model_scorer(metric, grids, shared), model_scorer(metric, other_grids, shared)
  local function difference(rows) return score(rows) - other_score(rows) end

  local by_origin = rows_by_origin(shared)
  local all = tensor.concat(by_origin, 1)
  local longest_horizon = math.max(table.unpack(grids[1].horizons --[[@as any]]))
  local overlapping = math.ceil(longest_horizon / settings.steps_between_origins)
  local block = settings.block or math.max(overlapping, math.ceil((#by_origin) ^ (1 / 3)))
  local low, high = paired.bootstrap(#by_origin, function(origins)
    return difference(tensor.concat(list.map(origins, function(origin) return by_origin[origin] end), 1))
  end, { block = block, level = settings.level, resamples = settings.resamples })
  local differences = list.filter(list.map(by_origin, difference), numbers.is_known)
  return {
    score = score(all),
    other_score = other_score(all),
    difference = difference(all),
    low = low,
    high = high,
    p = paired.diebold_mariano(differences, { horizon = block }).p,
    n = #all,
  }
end

---@param result influa.Result
---@param label string
---@param other string
---@param given? table
---@return influa.Rows
local function compare(result, label, other, given)
  if type(label) ~= "string" or type(other) ~= "string" then
    fail("bad_argument", "compare: needs two models' labels")
  end
  local settings = options.check("compare", given, groups.rules(RULES, { "horizon" }, result.data))
  settings.by = groups.with_target(settings.by, result.data)
  groups.check_names("compare", settings.by, list.concat(KEYS, VALUES))
  settings.steps_between_origins = result.settings.every or 1
  local both_have_quantiles = result:forecast(label).quantiles and result:forecast(other).quantiles
  local metric = registry.get(settings.metric or (both_have_quantiles and "wis" or "mae"))

  local grids = {}
  for _, name in ipairs { label, other } do
    scoring.check_quantiles(result:forecast(name), metric)
    for _, seed in ipairs(result:seeds(name)) do
      table.insert(grids, scoring.grid(result, result:for_seed(seed):forecast(name), { metric }, settings))
    end
  end
  local groups_by_run = list.map(Grid.align(grids), function(grid) return groups.split(grid, settings.by) end)

  local own_seeds, rows = #result:seeds(label), {}
  for position, group in ipairs(groups_by_run[1]) do
    local parts = list.pluck(list.pluck(groups_by_run, position), "grid")
    local own_parts, other_parts = list.copy(parts, own_seeds), table.move(parts, own_seeds + 1, #parts, 1, {})
    local row = random.with_seed(settings.seed, compare_group, metric, own_parts, other_parts, settings)
    if row then
      table.insert(rows, list.merge(row, group.keys, { model = label, other = other, metric = metric.name }))
    end
  end
  if #rows == 0 then
    fail("nothing_in_common", "compare: %s and %s have no forecast in common that can be scored", label, other)
  end
  return Rows.new(list.concat(KEYS, settings.by), VALUES, rows)
end

return compare
