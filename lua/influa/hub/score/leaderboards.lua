--- Chooses the metrics that a hub's leaderboards show and are ranked by. score/leaderboard.lua does the ranking.
local Hub = require "influa.hub.config"
local bounds = require "influa.hub.bounds"
local fail = require("influa.base.errors").fail
local leaderboard = require "influa.score.leaderboard"
local list = require "influa.base.list"
local log = require "influa.base.log"
local registry = require "influa.score.registry"
local scoring = require "influa.score.scoring"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local leaderboards = {}

---@class influa.HubBoard
---@field target string
---@field output_type string
---@field metric string the one that ranks
---@field rows influa.Rows

---@class influa.HubRanking
---@field baseline? string
---@field scale? "log"|"natural"
---@field metric? influa.Metric

local BUILT_IN = registry.BUILT_IN

--- For each output type, the built-in metrics that are shown, and the one that ranks on each scale.
local DEFAULTS = {
  quantile = { shown = { "wis", "log_wis", "coverage_50", "coverage_95" }, log = "log_wis", natural = "wis" },
  sample = { shown = { "crps", "log_crps" }, log = "log_crps", natural = "crps" },
  pmf = { shown = { "rps", "log_score" }, log = "log_score", natural = "rps" },
  median = { shown = { "mae", "log_mae" }, log = "log_mae", natural = "mae" },
  mean = { shown = { "mae", "log_mae" }, log = "log_mae", natural = "mae" },
}

leaderboards.OUTPUT_TYPES = list.keys(DEFAULTS)

--- The metric that the options ask for, on the scale that they ask for.
---@param settings { metric: string?, scale: string? }
---@return influa.Metric?
function leaderboards.chosen_metric(settings)
  if not settings.metric then return nil end
  local metric = registry.get(settings.metric)
  if settings.scale == "log" and not metric.probabilities then return metric:on_log_scale() end
  if settings.scale and (metric.natural or metric.probabilities) then
    log.warn("unused_option", "the scale has no effect, because %s has only one", metric.name)
  end
  return metric
end

--- Whether a metric can score any model's forecasts.
---@param metric influa.Metric
---@param by_model table<string, influa.Batch[]>
---@return boolean
local function can_score_any(metric, by_model)
  for _, batches in pairs(by_model) do
    if list.find(batches, function(batch) return metric:can_score(batch) end) then return true end
  end
  return false
end

--- The output type's usual metrics, or if the chosen metric can score its forecasts, that one first.
---@param by_model table<string, influa.Batch[]>
---@param output_type string
---@param scale "log"|"natural"
---@param chosen? influa.Metric
---@return { shown: influa.Metric[], ranked_by: influa.Metric[] }
local function metrics_for(by_model, output_type, scale, chosen)
  ---@param names string[]
  ---@return influa.Metric[]
  local function applicable(names)
    local metrics = list.map(names, function(name) return BUILT_IN[name] end)
    return list.filter(metrics, function(metric) return can_score_any(metric, by_model) end)
  end
  local defaults = assert(DEFAULTS[output_type])
  local shown = applicable(defaults.shown)
  if not chosen or not can_score_any(chosen, by_model) then
    local other_scale = scale == "log" and "natural" or "log"
    return { shown = shown, ranked_by = applicable { defaults[scale], defaults[other_scale] } }
  end
  local first = list.concat({ chosen }, { chosen.natural })
  local is_first = list.positions(list.pluck(first, "name"))
  local others = list.filter(shown, function(metric) -- a user's "crps" displaces the built-in one, and so its log
    local has_been_replaced = metric.natural and is_first[metric.natural.name] and metric.natural ~= chosen
    return not is_first[metric.name] and not has_been_replaced
  end)
  return { shown = list.concat(first, others), ranked_by = { chosen } }
end

--- Logs suit counts, but not shares below 1 or categories.
---@param rounds influa.HubRound[]
---@param board { target: string, output_type: string }
---@return "log"|"natural"
local function default_scale(rounds, board)
  local target ---@type influa.HubTarget?
  for _, round in ipairs(rounds) do
    target = list.find(tasks.targets(round), function(other) return other.id == board.target end) or target
  end
  local is_share = target and bounds.of_units(target) == 1
  return (is_share or board.output_type == "pmf") and "natural" or "log"
end

--- Every file's batches, by target and output type, and then by model.
---@param prepared influa.PreparedFile[]
---@return { target: string, output_type: string, by_model: table<string, influa.Batch[]> }[]
local function group_batches(prepared)
  local groups = {} ---@type table<string, any>
  for _, file in ipairs(prepared) do
    for _, batch in ipairs(file.batches) do
      local key = batch.target .. "\0" .. batch.output_type
      groups[key] = groups[key] or { target = batch.target, output_type = batch.output_type, by_model = {} }
      local by_model = groups[key].by_model
      by_model[file.model] = list.extend(by_model[file.model] or {}, { batch })
    end
  end
  return list.map(list.keys(groups), function(key) return groups[key] end)
end

--- Fails if the chosen metric can score none of the groups, and names any that it cannot.
---@param metric influa.Metric
---@param groups table[] as `group_batches` gives
local function check_chosen(metric, groups)
  local unsuited = list.filter(groups, function(group) return not can_score_any(metric, group.by_model) end)
  if #unsuited == 0 then return end
  local names = list.map(unsuited, function(group) return ("%s (%s)"):format(group.target, group.output_type) end)
  if #unsuited < #groups then
    local template = "%s cannot score these, so their usual metric ranks them: %s"
    return log.warn("unsuitable_metric", template, metric.name, text.listing(names))
  end
  local advice = metric.name == "mase" and "; give the result of influa.hub.read to influa.hub.leaderboard" or ""
  fail("unsuitable_metric", "%s cannot score the forecasts of %s%s", metric.name, text.listing(names), advice)
end

--- A leaderboard for each target and output type.
---@param rounds influa.HubRound[]
---@param prepared influa.PreparedFile[]
---@param ranking influa.HubRanking
---@return influa.HubBoard[]
function leaderboards.of_files(rounds, prepared, ranking)
  local groups = group_batches(prepared)
  if ranking.metric then check_chosen(ranking.metric, groups) end
  return list.map(groups, function(group)
    local scale = ranking.scale or default_scale(rounds, group)
    local plan = list.merge(metrics_for(group.by_model, group.output_type, scale, ranking.metric), {
      baseline = ranking.baseline,
      title = #groups > 1 and ("%s, %s: "):format(group.target, group.output_type) or "",
    })
    local rows, metric = leaderboard.rank(group.by_model, plan)
    return { target = group.target, output_type = group.output_type, metric = metric.name, rows = rows }
  end)
end

--- The leaderboard of a Result.
---@param result influa.Result
---@param ranking influa.HubRanking
---@return influa.Rows
function leaderboards.of_result(result, ranking)
  local by_model, unscored = {}, {}
  for i, batch in ipairs(scoring.keyed_batches(result, ranking.metric or BUILT_IN.wis)) do
    local model = result.forecasts[i].model
    if #batch.truth > 0 then
      by_model[model] = { batch }
    else
      table.insert(unscored, model)
    end
  end
  if not next(by_model) then fail("no_truth", "the truth has none of the dates that were forecast") end
  if #unscored > 0 then
    log.warn("not_ranked", "left off the leaderboard, because no forecast has a truth yet: %s", text.listing(unscored))
  end
  if ranking.metric then
    check_chosen(
      ranking.metric,
      { { target = result.data.variables[1], output_type = "quantile", by_model = by_model } }
    )
  end
  local plan = list.merge(metrics_for(by_model, "quantile", ranking.scale or "log", ranking.metric), {
    baseline = leaderboard.baseline(list.keys(by_model), ranking.baseline, Hub.usual().extras.baseline),
    title = "",
  })
  local rows = leaderboard.rank(by_model, plan)
  return rows
end

return leaderboards
