--- Whether one model is better than another, beyond noise. Errors at nearby origins go together, and so do those of
--- all places at one origin, so the unit is the origin and neighbours stay together.
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local paired = require "influa.stats.paired"
local random = require "influa.tensor.random"
local samples = require "influa.score.samples"
local scores = require "influa.score.registry"
local scoring = require "influa.score.scoring"
local tensor = require "influa.tensor"

local RULES = list.merge(scoring.RULES, {
  by = options.list(options.choice(nil, { "horizon", "location" }), {}),
  metric = options.of_type("string"),
  level = options.number(0.95, 0.5, 1),
  resamples = options.integer(1000, 20),
  block = options.integer(),
  seed = options.integer(1, 0),
})

--- A function from some of a sample's rows to their score.
---@param metric string
---@param sample influa.Sample
---@return fun(rows: influa.Tensor): number
local function scorer_of(metric, sample)
  if scores.needs_quantiles(metric) then
    local each = scores.each(metric, sample)
    return function(rows) return each:take(1, rows):mean():item() end
  end
  local points_only = { points = sample.points, truth = sample.truth, scale = sample.scale }
  return function(rows)
    local score = scores.compute(metric, scores.take(points_only, rows))
    return score
  end
end

--- For each origin that has forecasts, their rows in the flattened sample.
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

--- Each side is one model's tensors, for each seed.
---@param sides { scorable: influa.Scorable, levels: number[]? }[][]
---@param horizon integer the furthest that is scored
---@param settings table
---@return table? row nil when the two have no forecast in common
local function compare_group(sides, horizon, settings)
  local shared = tensor.new(1)
  for _, run in ipairs(list.concat(sides[1], sides[2])) do
    shared = shared * samples.can_be_scored(run.scorable)
  end
  if not shared:any() then return nil end
  local scorers = list.map(sides, function(runs)
    local by_seed = list.map(
      runs,
      function(run) return scorer_of(settings.metric, samples.flatten(run.scorable, shared, run.levels)) end
    )
    return function(rows)
      return list.mean(list.map(by_seed, function(scorer) return scorer(rows) end))
    end
  end)
  local function difference(rows) return scorers[1](rows) - scorers[2](rows) end

  local by_origin = rows_by_origin(shared)
  local all = tensor.concat(by_origin, 1)
  local block = settings.block or math.max(horizon, math.ceil((#by_origin) ^ (1 / 3)))
  local low, high = paired.bootstrap(#by_origin, function(origins)
    return difference(tensor.concat(list.map(origins, function(origin) return by_origin[origin] end), 1))
  end, { block = block, level = settings.level, resamples = settings.resamples })
  local differences = list.filter(list.map(by_origin, difference), numbers.is_known)
  return {
    score = scorers[1](all),
    other_score = scorers[2](all),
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
  if type(label) ~= "string" or type(other) ~= "string" then fail("compare: needs two models' labels") end
  local settings = options.check("compare", given, RULES)
  local both_have_quantiles = result:forecast(label).quantiles and result:forecast(other).quantiles
  settings.metric = settings.metric or (both_have_quantiles and "wis" or "mae")
  scores.check(settings.metric)

  local own_seeds, forecasts = #result:seeds(label), {}
  for _, name in ipairs { label, other } do
    for _, seed in ipairs(result:seeds(name)) do
      table.insert(forecasts, result:for_seed(seed):forecast(name))
    end
  end
  forecasts = samples.on_shared_grid(forecasts)
  local wholes = list.map(
    forecasts,
    function(forecast) return scoring.scorable(result, forecast, { settings.metric }, settings) end
  )

  local rows = {}
  for _, group in ipairs(scoring.groups(forecasts[1], settings.by)) do
    local runs = list.map(
      wholes,
      function(whole, i) return { scorable = samples.map(whole, group.cut), levels = forecasts[i].levels } end
    )
    local sides = { list.copy(runs, own_seeds), table.move(runs, own_seeds + 1, #runs, 1, {}) }
    local horizon = group.keys.horizon or math.max(table.unpack(forecasts[1].horizons --[[@as any]]))
    local row = random.with_seed(settings.seed, compare_group, sides, horizon, settings)
    if row then
      table.insert(rows, list.merge(row, group.keys, { model = label, other = other, metric = settings.metric }))
    end
  end
  if #rows == 0 then fail("compare: %s and %s have no forecast in common that can be scored", label, other) end
  local keys = list.concat({ "model", "other", "metric" }, settings.by)
  return Rows.new(keys, { "score", "other_score", "difference", "low", "high", "p", "n" }, rows)
end

return compare
