--- Ranks models as the hubs do: by their skill relative to a baseline, each pair on the forecasts that both made.
local Rows = require "influa.base.rows"
local list = require "influa.base.list"
local log = require "influa.base.log"
local model_scores = require "influa.score.model_scores"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local skill = require "influa.score.skill"
local text = require "influa.base.text"

local leaderboard = {}

local RANKED_SHARE = 0.75 -- of the most forecasts that any model made

---@class influa.LeaderboardPlan
---@field shown influa.Metric[] the columns, which include the natural counterpart of each metric of logs
---@field ranked_by influa.Metric[] those of them that get a relative score; the first decides the order
---@field baseline? string
---@field title string starts its warnings

--- By metric name, each model's scores, in the order of the models.
---@alias influa.ScoresByMetric table<string, influa.ModelScores[]>

--- The baseline that was asked for, or the official one, or a model that is named like one.
---@param models string[]
---@param wanted? string
---@param official? string
---@return string?
function leaderboard.baseline(models, wanted, official)
  if wanted then return models[options.pick("baseline", wanted, list.positions(models))] end
  if list.contains(models, official) then return official end
  return list.find(models, function(name) return name:find("%-baseline$") end)
    or list.find(models, function(name) return name:lower():find("baseline") end)
end

--- The models for which a metric of logs is undefined for some forecast, as it is at -1 and below.
---@param metric influa.Metric
---@param scores influa.ScoresByMetric
---@param models string[]
---@return string[]
local function models_without_logs(metric, scores, models)
  if not metric.natural then return {} end
  local found = {}
  for i, model in ipairs(models) do
    local of_logs, of_values = scores[metric.name][i], scores[metric.natural.name][i]
    local is_infinite = numbers.is_finite(of_values.overall) and not numbers.is_finite(of_logs.overall)
    if is_infinite or #of_logs.keys < #of_values.keys then table.insert(found, model) end
  end
  return found
end

--- The plan without any metric of logs that is undefined for some forecast. The scores of the other forecasts alone
--- would not be comparable, so the metric's natural counterpart ranks in its place.
---@param plan influa.LeaderboardPlan
---@param scores influa.ScoresByMetric
---@param models string[]
---@return influa.LeaderboardPlan
local function without_undefined_logs(plan, scores, models)
  for _, metric in ipairs(plan.shown) do
    local affected = models_without_logs(metric, scores, models)
    if #affected > 0 then
      local ranked_by = list.map(plan.ranked_by, function(each) return each == metric and metric.natural or each end)
      local shown = list.filter(plan.shown, function(each) return each ~= metric end)
      plan = list.merge(plan, { shown = shown, ranked_by = list.distinct(ranked_by) })
      local template = "%s%s is left out and %s ranks, on the natural scale: negative values have no log (%s)"
      log.warn("undefined_score", template, plan.title, metric.name, ranked_by[1].name, text.listing(affected))
    end
  end
  return plan
end

--- Says why some models have no relative score.
---@param rows table[]
---@param column string
---@param plan influa.LeaderboardPlan
local function warn_of_unranked(rows, column, plan)
  local disjoint = list.filter(rows, function(row) return row[column] and not numbers.is_known(row[column]) end)
  local incomplete = list.filter(rows, function(row) return not row[column] end)
  if #disjoint > 0 then
    local template = "%sno relative score for %s, because no forecast is shared with %s"
    log.warn("not_ranked", template, plan.title, text.listing(list.pluck(disjoint, "model"), #disjoint), plan.baseline)
  end
  if #incomplete > 0 then
    local template = "%sno relative score for %s, with under %d%% of the forecasts"
    local names = text.listing(list.pluck(incomplete, "model"), #incomplete)
    log.warn("not_ranked", template, plan.title, names, 100 * RANKED_SHARE)
  end
end

--- Adds relative skill to the rows of the baseline and of the models that made enough of the forecasts.
---@param rows table[]
---@param scores influa.ScoresByMetric
---@param plan influa.LeaderboardPlan
---@return string[] columns those that were added
local function add_relative_skill(rows, scores, plan)
  local first = plan.ranked_by[1]
  if not plan.baseline or not skill.is_meaningful(first, scores[first.name]) then return {} end
  local baseline = list.positions(list.pluck(rows, "model"))[plan.baseline]
  if not baseline then
    log.warn("not_ranked", "%sno relative scores, because %s has no such forecasts", plan.title, plan.baseline)
    return {}
  end
  local most = math.max(table.unpack(list.pluck(rows, "n")))
  local eligible = list.filter(
    list.range(1, #rows),
    function(i) return rows[i].n >= RANKED_SHARE * most or i == baseline end
  )
  local columns = {}
  for _, metric in ipairs(plan.ranked_by) do
    local column = "relative_" .. metric.name
    local compared = list.map(eligible, function(i) return scores[metric.name][i] end)
    for position, ratio in ipairs(skill.ratios(compared, list.positions(eligible)[baseline])) do
      rows[eligible[position]][column] = ratio
    end
    table.insert(columns, column)
  end
  warn_of_unranked(rows, columns[1], plan)
  return columns
end

--- The rows with the best first, and last those that have no value in the column.
---@param rows table[]
---@param column string
---@param metric influa.Metric says which values are the best
---@return table[]
local function best_first(rows, column, metric)
  local known = list.filter(rows, function(row) return row[column] and numbers.is_known(row[column]) end)
  local costs = list.map(known, function(row) return { row = row, cost = metric:cost(row[column]) } end)
  local ranked = list.pluck(Rows.new({}, { "cost" }, costs):sorted("cost"), "row")
  return list.distinct(list.concat(ranked, rows))
end

--- Each model's scores, the best first. Relative skill decides the order if there is a baseline and ratios of the
--- metric are meaningful, and otherwise the score itself does.
---@param batches table<string, influa.Batch[]> by model, with keys
---@param plan influa.LeaderboardPlan
---@return influa.Rows
---@return influa.Metric metric the one that ranks
function leaderboard.rank(batches, plan)
  local models = list.keys(batches)
  local scores = {} ---@type influa.ScoresByMetric
  for _, metric in ipairs(plan.shown) do
    scores[metric.name] = list.map(models, function(model) return model_scores(metric, batches[model]) end)
  end
  plan = without_undefined_logs(plan, scores, models)
  local names, ranking = list.pluck(plan.shown, "name"), plan.ranked_by[1]
  local rows = list.map(models, function(model, i)
    local row = { model = model, n = #scores[ranking.name][i].keys }
    for _, name in ipairs(names) do
      row[name] = scores[name][i].overall
    end
    return row
  end)
  local relative = add_relative_skill(rows, scores, plan)
  local columns = list.concat(relative, names, { "n" })
  return Rows.new({ "model" }, columns, best_first(rows, relative[1] or ranking.name, ranking)), ranking
end

return leaderboard
