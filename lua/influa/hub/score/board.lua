--- Ranks models as the hubs do: by their skill relative to a baseline, each pair on the forecasts that both made.
local Rows = require "influa.base.rows"
local list = require "influa.base.list"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local skill = require "influa.score.skill"
local text = require "influa.base.text"

local board = {}

local RANKED_SHARE = 0.75 -- of the most that any model made

--- One model's scores: by metric, then by forecast.
---@alias influa.ModelScores table<string, table<string, number>>

---@class influa.BoardPlan
---@field names string[] the metrics to show
---@field ranked_by string[] those that get a relative score; the first decides the order
---@field baseline? string
---@field title string to start its warnings with

--- The baseline that was asked for, or the hub's own, or a model that is named like one.
---@param models string[]
---@param wanted? string
---@param official? string
---@return string?
function board.baseline(models, wanted, official)
  if wanted then return models[options.pick("baseline", wanted, list.positions(models))] end
  if list.contains(models, official) then return official end
  return list.find(models, function(name) return name:find("%-baseline$") end)
    or list.find(models, function(name) return name:lower():find("baseline") end)
end

---@param scores table<string, number>
---@return number[]
local function in_order(scores)
  return list.map(list.keys(scores), function(key) return scores[key] end)
end

--- Adds each contestant's relative skill to its row.
---@param rows table[]
---@param by_model table<string, influa.ModelScores>
---@param metric string
---@param baseline string
local function add_relative_skill(rows, by_model, metric, baseline)
  local all = list.map(rows, function(row) return by_model[row.model][metric] end)
  local ratios = skill.ratios(all, list.positions(list.pluck(rows, "model"))[baseline])
  for i, row in ipairs(rows) do
    row["relative_" .. metric] = ratios[i]
  end
end

--- Says why some models have no relative score.
---@param rows table[]
---@param column string
---@param baseline string
---@param title string
local function warn_of_unranked(rows, column, baseline, title)
  local apart = list.filter(rows, function(row) return row[column] and not numbers.is_known(row[column]) end)
  local few = list.filter(rows, function(row) return not row[column] end)
  if #apart > 0 then
    local names = text.listing(list.pluck(apart, "model"), #apart)
    log.warn("%sno relative score for %s, because no forecast is shared with %s", title, names, baseline)
  end
  if #few > 0 then
    local template = "%sno relative score for %s, with under %d%% of the forecasts"
    log.warn(template, title, text.listing(list.pluck(few, "model"), #few), 100 * RANKED_SHARE)
  end
end

--- The models that have a score on the natural scale where that of logs is undefined, as it is at -1 and below.
---@param by_model table<string, influa.ModelScores>
---@param kind { log: string, natural: string }
---@return string[]
function board.without_logs(by_model, kind)
  return list.filter(list.keys(by_model), function(model)
    local logs = by_model[model][kind.log] or {}
    for key, score in pairs(by_model[model][kind.natural] or {}) do
      if numbers.is_finite(score) and not numbers.is_finite(logs[key] or numbers.NAN) then return true end
    end
    return false
  end)
end

--- Each model's mean scores, the best first, and those without a relative score last.
---@param by_model table<string, influa.ModelScores>
---@param plan influa.BoardPlan
---@return influa.Rows
function board.rows(by_model, plan)
  local most = 0
  local rows = list.map(list.keys(by_model), function(model)
    local row = { model = model, n = #list.keys(by_model[model][plan.ranked_by[1]]) }
    for _, name in ipairs(plan.names) do
      row[name] = list.mean(in_order(by_model[model][name] or {}))
    end
    most = math.max(most, row.n)
    return row
  end)
  local columns = list.concat(plan.names, { "n" })
  local ranked = Rows.new({ "model" }, columns, rows):sorted(plan.ranked_by[1])
  local baseline = plan.baseline
  if baseline and by_model[baseline] then
    local contest = list.filter(rows, function(row) return row.n >= RANKED_SHARE * most or row.model == baseline end)
    for _, metric in ipairs(plan.ranked_by) do
      add_relative_skill(contest, by_model, metric, baseline)
    end
    columns = list.concat(list.map(plan.ranked_by, function(metric) return "relative_" .. metric end), columns)
    warn_of_unranked(rows, columns[1], baseline, plan.title)
    ranked = Rows.new({ "model" }, columns, rows):sorted(columns[1])
  elseif baseline then
    log.warn("%sno relative scores, because %s has no such forecasts", plan.title, baseline)
  end
  return Rows.new({ "model" }, columns, list.distinct(list.concat(ranked, rows)))
end

return board
