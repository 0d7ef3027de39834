--- Ranks models as CDC does.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"

local RANKED_SHARE = 0.75 -- of the forecasts, which a model must have made
local OFFICIAL_BASELINE = "FluSight-baseline"

---@param scores influa.Rows
---@return string[] models in alphabetical order
local function ranked_models(scores)
  local most = math.max(table.unpack(scores:column("n")))
  local enough = scores:filter(function(row) return row.n >= RANKED_SHARE * most end)
  return list.keys(list.positions(enough:column("model")))
end

---@param models string[]
---@return string?
local function baseline_among(models)
  if list.contains(models, OFFICIAL_BASELINE) then return OFFICIAL_BASELINE end
  return list.find(models, function(name) return name:find("%-baseline$") end)
end

--- Adds a first column: each contestant's skill relative to the baseline.
---@param scores influa.Rows
---@param contest influa.Result
---@param metric string
---@param baseline string
local function add_relative_skill(scores, contest, metric, baseline)
  local column = "relative_" .. metric
  table.insert(scores.values, 1, column)
  for _, skill in ipairs(contest:relative_skill { metric = metric, baseline = baseline }) do
    local row = scores:get { model = skill.model }
    row[column] = skill[column]
  end
end

--- The best first, and those that made too few forecasts last.
---@param scores influa.Rows
---@param result influa.Result
---@return influa.Rows
local function in_order(scores, result)
  local ranked = ranked_models(scores)
  local baseline = baseline_among(ranked)
  if not baseline then return scores:sorted("log_wis") end
  local contest = result:only(ranked)
  add_relative_skill(scores, contest, "wis", baseline)
  add_relative_skill(scores, contest, "log_wis", baseline)
  local board = scores:sorted("relative_log_wis")
  for _, row in ipairs(scores) do
    if not list.contains(ranked, row.model) then table.insert(board, row) end
  end
  return board
end

--- The leaderboard: each model's mean scores, and among those that made 75% of the forecasts, its pairwise skill
--- relative to the baseline (a model whose name ends so), if there is one.
---@param result influa.Result
---@return influa.Rows
local function leaderboard(result)
  local scores = result:score { "wis", "log_wis", "coverage_50", "coverage_95" }
  if #scores == 0 then fail("the truth has none of the weeks that were forecast") end
  local board = in_order(scores, result)
  local listed = list.pluck(board, "model")
  local absent = list.filter(list.pluck(result.forecasts, "model"), function(model)
    return not list.contains(listed, model)
  end)
  if #absent > 0 then log.warn("left off the leaderboard, for want of a score: %s", text.listing(absent)) end
  return board
end

return leaderboard
