--- Scores a folder of submissions.
local Forecast = require "influa.forecast"
local Hub = require "influa.hub.config"
local Panel = require "influa.data.panel"
local Result = require "influa.run.result"
local board = require "influa.hub.score.board"
local data = require "influa.hub.data"
local entries = require "influa.hub.entries"
local errors = require "influa.base.errors"
local jobs = require "influa.jobs"
local layout = require "influa.hub.layout"
local leaderboards = require "influa.hub.score.leaderboards"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local score_file = require "influa.hub.score.file"
local scoring_for = require "influa.hub.score.scoring"
local selection = require "influa.hub.selection"
local task_values = require "influa.hub.task_values"
local text = require "influa.base.text"

local score = {}

local NAMES = options.list(options.of_type("string"))
local RANKING = { baseline = options.of_type("string"), scale = options.choice(nil, { "log", "natural" }) }
local RULES = list.merge(RANKING, {
  hub = Hub.RULE,
  folder = options.of_type("string"),
  truth = data.RULE,
  targets = NAMES,
  output_types = selection.TYPES_RULE,
  places = NAMES,
  exclude = NAMES,
  horizons = options.list(options.integer(nil, -520)),
  populations = options.of_type("table"),
  horizon_zero = options.integer(nil, -366),
  task_values = task_values.RULE,
  results = options.of_type("boolean", false),
})

--- One series' weekly quantiles.
---@class influa.HubResult
---@field target string
---@field cells table<string, string> its value in any other columns
---@field result influa.Result

---@class influa.HubScores
---@field boards influa.HubBoard[]
---@field results influa.HubResult[] the weekly quantiles, if they were asked for
---@field left_out { path: string, reason: string, is_waiting: boolean? }[]
---@field other_places string[]

--- The rounds that some files are of.
---@param hub influa.Hub
---@param submissions influa.SubmissionFile[]
---@return influa.HubRound[]
local function rounds_of(hub, submissions)
  local rounds = {}
  for _, id in ipairs(list.keys(list.positions(list.pluck(submissions, "round")))) do
    local round = hub:round(id)
    if round then table.insert(rounds, round) end
  end
  return rounds
end

--- Each series' quantiles as a Result.
---@param truth influa.HubTruth
---@param submissions influa.SubmissionFile[]
---@param readings influa.FileScores[]
---@return influa.HubResult[]
local function results_of(truth, submissions, readings)
  local results = {}
  for position, series in ipairs(truth.series) do
    local result = Result.new({ data = series.panel }, {})
    local by_model = {}
    for i, reading in ipairs(readings) do
      local model = submissions[i].name
      if reading.forecasts[position] then
        by_model[model] = list.extend(by_model[model] or {}, { reading.forecasts[position] })
      end
    end
    for _, model in ipairs(list.keys(by_model)) do
      table.insert(result.forecasts, Forecast.new(list.merge(Forecast.join(by_model[model]), { model = model })))
    end
    if #result.forecasts > 0 then
      table.insert(results, { target = series.target, cells = series.cells, result = result })
    end
  end
  return results
end

---@param settings table
---@param with_boards boolean
---@return influa.HubScores
local function score_folder(settings, with_boards)
  local hub = settings.hub or Hub.usual()
  local folder = settings.folder or hub.folder
  if not folder then return errors.fail("hub.score: needs a folder of submissions, or a hub") end
  local submissions, misnamed = layout.submissions(folder, hub)
  local rounds = rounds_of(hub, submissions)
  local left_out = entries.misnamed(misnamed, hub)
  if #rounds == 0 then
    entries.warn_of_left_out(left_out, "scored")
    errors.fail("%s holds no submissions for any round of %s", folder, hub.name)
  end
  local models = list.keys(list.positions(list.pluck(submissions, "name")))
  local ranking = { baseline = board.baseline(models, settings.baseline, hub.extras.baseline), scale = settings.scale }
  local scoring = scoring_for(hub, rounds, settings)
  local readings = jobs.map(submissions, function(file) return score_file(scoring, file) end, { label = "files" })
  local other_places = {}
  for i, reading in ipairs(readings) do
    local file = { path = submissions[i].path, reason = reading.problem, is_waiting = reading.is_waiting }
    if file.reason and (with_boards or not file.is_waiting) then table.insert(left_out, file) end
    list.extend(other_places, reading.other_places)
  end
  entries.warn_of_left_out(left_out, "scored")
  local has_cdf = list.find(readings, function(reading) return reading.passed_over.cdf end)
  if has_cdf and list.contains(settings.output_types or selection.OUTPUT_TYPES, "cdf") then
    log.warn("the cdf rows are not scored: Influa has no score for them")
  end
  other_places = list.distinct(other_places)
  if #other_places > 0 then
    log.warn("not scored, because the truth has no such places: %s", text.listing(other_places))
  end
  return {
    boards = with_boards and leaderboards.of_files(rounds, submissions, readings, ranking) or {},
    results = results_of(scoring.truth, submissions, readings),
    left_out = left_out,
    other_places = other_places,
  }
end

--- As `score.score`, for a caller that has its own way to read the clone's tables.
---@param given table
---@param reading? influa.HubReading
---@return influa.HubScores
function score.with_reading(given, reading)
  local scores = score_folder(list.merge(options.check("hub.score", given, RULES), { reading = reading }), true)
  if #scores.boards > 0 then return scores end
  if not list.find(scores.left_out, function(file) return file.is_waiting end) then
    errors.fail("nothing could be scored: every file was left out")
  end
  return errors.fail("nothing could be scored: the truth has none of the weeks that were forecast")
end

--- A leaderboard for each target and output type, and the files that were left out. Options: folder (by default the
--- hub's), hub (by default FluSight's rules, and only its admissions), truth (a panel, or panels by target; by default
--- the clone's), targets, output_types, places, exclude (places), horizons, baseline, scale ("log" or "natural"),
--- populations, horizon_zero and task_values (as for `forecast`), results (whether to give weekly quantiles as Results
--- too).
---@param given table
---@return influa.HubScores
function score.score(given) return score.with_reading(given) end

--- One weekly target's quantiles under a folder as a Result, which can be scored any way you like. Options are those
--- of `hub.score`.
---@param folder string a hub, its model-output folder, or one model's
---@param truth? influa.Panel
---@param given? table
---@return influa.Result
function score.read(folder, truth, given)
  local fixed = {
    folder = folder,
    truth = truth and Panel.check(truth, "hub.read"),
    output_types = "quantile",
    results = true,
  }
  local results = score_folder(options.check("hub.read", list.merge(given, fixed), RULES), false).results
  if #results == 0 then errors.fail("%s holds no submissions of the truth's target", folder) end
  if #results > 1 then
    errors.fail("hub.read: name one of %s in 'targets'", text.listing(list.pluck(results, "target")))
  end
  return results[1].result
end

--- The leaderboard of a Result: each model's mean scores, and among those that made 75% of the forecasts, its pairwise
--- skill relative to the baseline (by default a model that is named like one). Options: baseline, scale.
---@param result influa.Result
---@param given? table
---@return influa.Rows
function score.leaderboard(result, given)
  return leaderboards.of_result(result, options.check("hub.leaderboard", given, RANKING))
end

return score
