--- Gathers each model's scores into leaderboards, and chooses the metric that ranks them.
local Hub = require "influa.hub.config"
local board = require "influa.hub.score.board"
local bounds = require "influa.hub.bounds"
local errors = require "influa.base.errors"
local intervals = require "influa.score.intervals"
local list = require "influa.base.list"
local log = require "influa.base.log"
local metrics = require "influa.hub.score.metrics"
local skill = require "influa.score.skill"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local leaderboards = {}

---@class influa.HubBoard
---@field target string
---@field output_type string
---@field metric string the one that ranks
---@field rows influa.Rows

--- The metric that ranks, and then the one on the other scale. Logs suit counts, but not shares below 1.
---@param output_type string
---@param scores influa.ModelScores any model's
---@param scale? string
---@param target? influa.HubTarget
---@return string[]
local function ranked_by(output_type, scores, scale, target)
  local kind = assert(metrics.OF_TYPE[output_type])
  local prefers_natural = output_type == "pmf" or (target and bounds.of_units(target) == 1)
  local is_natural = scale == "natural" or (not scale and prefers_natural)
  local both = is_natural and { kind.natural, kind.log } or { kind.log, kind.natural }
  return list.filter(both, function(metric) return scores[metric] end)
end

--- A board's plan without its log score, if that is undefined for any forecast. The others alone would not compare.
---@param plan influa.BoardPlan
---@param by_model table<string, influa.ModelScores>
---@param output_type string
---@return influa.BoardPlan
local function with_defined_scores(plan, by_model, output_type)
  local kind = assert(metrics.OF_TYPE[output_type])
  local models = board.without_logs(by_model, kind)
  if #models == 0 then return plan end
  local template = "%s%s is left out and %s ranks, on the natural scale: negative values have no log (%s)"
  log.warn(template, plan.title, kind.log, kind.natural, text.listing(models))
  local names = list.filter(plan.names, function(name) return name ~= kind.log end)
  return list.merge(plan, { names = names, ranked_by = { kind.natural } })
end

--- A board for each target and output type.
---@param rounds influa.HubRound[]
---@param submissions influa.SubmissionFile[]
---@param readings influa.FileScores[]
---@param ranking { baseline: string?, scale: string? }
---@return influa.HubBoard[]
function leaderboards.of_files(rounds, submissions, readings, ranking)
  local sheets = {} ---@type table<string, influa.ScoreSheet>
  local by_model = {} ---@type table<string, table<string, influa.ModelScores>>
  local target_of = {} ---@type table<string, influa.HubTarget>
  for _, round in ipairs(rounds) do
    for _, target in ipairs(tasks.targets(round)) do
      target_of[target.id] = target
    end
  end
  for i, reading in ipairs(readings) do
    for name, sheet in pairs(reading.sheets) do
      sheets[name] = sheet
      by_model[name] = by_model[name] or {}
      local own = by_model[name][submissions[i].name] or {}
      by_model[name][submissions[i].name] = own
      for metric, scores in pairs(sheet.scores) do
        own[metric] = own[metric] or {}
        for key, value in pairs(scores) do
          own[metric][key] = value
        end
      end
    end
  end
  local sheet_names = list.keys(sheets) ---@type string[]
  return list.map(sheet_names, function(name)
    local sheet = sheets[name]
    local possible = assert(metrics.OF_TYPE[sheet.output_type]).names
    local plan = {
      names = list.filter(possible, function(metric) return sheet.scores[metric] end),
      ranked_by = ranked_by(sheet.output_type, sheet.scores, ranking.scale, target_of[sheet.target]),
      baseline = ranking.baseline,
      title = #sheet_names > 1 and ("%s, %s: "):format(sheet.target, sheet.output_type) or "",
    }
    plan = with_defined_scores(plan, by_model[name], sheet.output_type)
    local rows = board.rows(by_model[name], plan)
    return { target = sheet.target, output_type = sheet.output_type, metric = plan.ranked_by[1], rows = rows }
  end)
end

--- The board of a Result's quantiles.
---@param result influa.Result
---@param ranking { baseline: string?, scale: string? }
---@return influa.Rows
function leaderboards.of_result(result, ranking)
  local names = metrics.of_levels(result.forecasts[1].levels or {})
  local by_model, absent = {}, {}
  for _, forecast in ipairs(result.forecasts) do
    local own = {}
    for _, name in ipairs(names) do
      local metric = assert(intervals[name])
      own[name] = skill.scores_of(forecast, result:truth(forecast), metric)
    end
    if next(own.wis) then
      by_model[forecast.model] = own
    else
      table.insert(absent, forecast.model)
    end
  end
  if not next(by_model) then errors.fail("the truth has none of the weeks that were forecast") end
  if #absent > 0 then log.warn("left off the leaderboard, for want of a score: %s", text.listing(absent)) end
  local plan = {
    names = names,
    ranked_by = ranked_by("quantile", { wis = {}, log_wis = {} }, ranking.scale),
    baseline = board.baseline(list.keys(by_model), ranking.baseline, Hub.usual().extras.baseline),
    title = "",
  }
  return board.rows(by_model, with_defined_scores(plan, by_model, "quantile"))
end

return leaderboards
