--- Scores submissions as CDC ranks them: admissions, horizons 0 to 3, without US.
local Forecast = require "influa.data.forecast"
local Result = require "influa.evaluate.result"
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local records = require "influa.read.records"
local rules = require "influa.hub.rules"
local submission = require "influa.hub.submission"
local tensor = require "influa.tensor"
local weeks = require "influa.data.weeks"

local score = {}

local RANKED_SHARE = 0.75 -- of the forecasts, which a model must have made

--- One file's quantiles of admissions. Its origin is the week before the reference date, whatever its team saw.
---@param path string
---@param locations string[]
---@return influa.Forecast|false
local function read_submission(path, locations)
  local place, level, date = list.positions(locations), list.positions(rules.LEVELS), nil
  local quantiles = tensor.full({ 1, #locations, #rules.HORIZONS, #rules.LEVELS }, 0 / 0)
  for _, row in ipairs((records(path, rules.COLUMNS))) do
    local l, horizon = place[rules.location_code(row.location) or ""], math.tointeger(tonumber(row.horizon))
    if row.target == rules.ADMISSIONS and row.output_type == "quantile" and l and horizon and horizon >= 0
      and horizon <= 3 then
      local q, value = level[Forecast.round_level(tonumber(row.output_type_id) or 0)], tonumber(row.value)
      if not q or not value or (date or row.reference_date) ~= row.reference_date then
        fail("%s: line %d cannot be scored; `influa hub validate` says why", path, row[0])
      end
      date = row.reference_date
      quantiles:set(1, l, horizon + 1, q, value)
    end
  end
  local whole = quantiles:known():min(4)
  if (quantiles:known():max(4) - whole):sum():item() > 0 then
    log.warn("%s: forecasts that lack a level are not scored", path)
  end
  return date and Forecast.new {
    origins = { weeks.parse(date) - 7 }, locations = locations, horizons = { 1, 2, 3, 4 }, levels = rules.LEVELS,
    quantiles = tensor.where(whole:unsqueeze(4), quantiles, 0 / 0),
    values = tensor.where(whole, quantiles:select(4, level[0.5]), 0 / 0),
  } or false
end

--- The submissions under a folder as a Result, which can be scored any way you like.
---@param folder string a hub, its model-output folder, or one model's
---@param truth influa.Panel
---@return influa.Result
function score.read(folder, truth)
  folder = folder:gsub("/+$", "")
  if files.kind(folder .. "/model-output") then folder = folder .. "/model-output" end
  truth = submission.with_codes(truth)
  local locations, paths = list.filter(truth.locations, function(code) return code ~= "US" end), {}
  for _, name in ipairs(files.list(folder)) do
    local path = folder .. "/" .. name
    list.extend(paths, files.kind(path) == "directory"
      and list.map(files.list(path), function(file) return path .. "/" .. file end) or { path })
  end
  local function model_of(path) return path:match("/%d%d%d%d%-%d%d%-%d%d%-([^/]*)%.csv$") end
  paths = list.filter(paths, model_of)
  local by_model = {}
  for i, forecast in ipairs(jobs.map(paths, function(path) return read_submission(path, locations) end,
    { label = "files" })) do
    local model = model_of(paths[i])
    if forecast then by_model[model] = list.extend(by_model[model] or {}, { forecast }) end
  end
  if not next(by_model) then fail("%s holds no submissions of admissions", folder) end
  local result = Result.new({ data = truth }, {})
  result.forecasts = list.map(list.keys(by_model), function(model)
    return Forecast.new(list.merge(Forecast.join(by_model[model]), { model = model }))
  end)
  return result
end

--- The leaderboard: each model's mean scores, and among those that made 75% of the forecasts, its pairwise skill
--- relative to the baseline (a model whose name ends so), if there is one.
---@param result influa.Result
---@return influa.Rows
function score.leaderboard(result)
  local rows = result:score { "wis", "log_wis", "coverage_50", "coverage_95" }
  if #rows == 0 then fail("the truth has none of the weeks that were forecast") end
  local most = math.max(table.unpack(rows:column("n")))
  local ranked = list.positions(rows:filter(function(row) return row.n >= RANKED_SHARE * most end):column("model"))
  local baseline = ranked["FluSight-baseline"] and "FluSight-baseline"
    or list.filter(list.keys(ranked), function(name) return name:find("%-baseline$") end)[1]
  if not baseline then return rows:sorted("log_wis") end
  local contest = result:only(list.keys(ranked))
  for _, metric in ipairs { "wis", "log_wis" } do
    table.insert(rows.values, 1, "relative_" .. metric)
    for _, skill in ipairs(contest:relative_skill { metric = metric, baseline = baseline }) do
      rows:get { model = skill.model }["relative_" .. metric] = skill["relative_" .. metric]
    end
  end
  local ordered = rows:sorted("relative_log_wis")
  return list.extend(ordered, rows:filter(function(row) return not ranked[row.model] end))
end

return score
