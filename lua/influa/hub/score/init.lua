--- Scores a folder of submissions.
local Hub = require "influa.hub.config"
local Panel = require "influa.data.panel"
local data = require "influa.hub.data"
local entries = require "influa.hub.entries"
local errors = require "influa.base.errors"
local jobs = require "influa.jobs"
local layout = require "influa.hub.layout"
local leaderboard = require "influa.score.leaderboard"
local leaderboards = require "influa.hub.score.leaderboards"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local prepare_file = require "influa.hub.score.file"
local results = require "influa.hub.score.results"
local selection = require "influa.hub.selection"
local setup_for = require "influa.hub.score.setup"
local task_values = require "influa.hub.task_values"
local text = require "influa.base.text"

local score = {}

local NAMES = options.list(options.of_type("string"))
local RANKING = {
  metric = options.of_type("string"),
  baseline = options.of_type("string"),
  scale = options.choice(nil, { "log", "natural" }),
}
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
  for _, id in ipairs(list.sorted_unique(list.pluck(submissions, "round"))) do
    local round = hub:round(id)
    if round then table.insert(rounds, round) end
  end
  return rounds
end

--- Warns of the rows that no file's scores include: those of the cdf output type, and of places without a truth.
---@param prepared influa.PreparedFile[]
---@param output_types string[] those that were asked for
---@return string[] unknown_places
local function warn_of_unscored_rows(prepared, output_types)
  local has_cdf = list.find(prepared, function(file) return file.skipped_types.cdf end)
  if has_cdf and list.contains(output_types, "cdf") then
    log.warn("unscored_output_type", "the cdf rows are not scored: Influa has no score for them")
  end
  local unknown_places = {}
  for _, file in ipairs(prepared) do
    list.extend(unknown_places, file.unknown_places)
  end
  unknown_places = list.distinct(unknown_places)
  if #unknown_places > 0 then
    log.warn("unknown_places", "not scored, because the truth has no such places: %s", text.listing(unknown_places))
  end
  return unknown_places
end

---@param settings table
---@param with_boards boolean
---@return influa.HubScores
local function score_folder(settings, with_boards)
  local hub = settings.hub or Hub.usual()
  local folder = settings.folder or hub.folder
  if not folder then return errors.fail("missing_option", "hub.score: needs a folder of submissions, or a hub") end
  local submissions, misnamed = layout.submissions(folder, hub)
  local rounds = rounds_of(hub, submissions)
  local left_out = entries.misnamed(misnamed, hub)
  if #rounds == 0 then
    entries.warn_of_left_out(left_out, "scored")
    errors.fail("no_submissions", "%s holds no submissions for any round of %s", folder, hub.name)
  end
  local models = list.sorted_unique(list.pluck(submissions, "name"))
  local ranking = {
    baseline = leaderboard.baseline(models, settings.baseline, hub.extras.baseline),
    scale = settings.scale,
    metric = leaderboards.chosen_metric(settings),
  }
  local setup = setup_for(hub, rounds, settings)
  local prepared = jobs.map(submissions, function(file) return prepare_file(setup, file) end, { label = "files" })
  for i, file in ipairs(prepared) do
    if file.problem and (with_boards or not file.awaits_truth) then
      table.insert(left_out, { path = submissions[i].path, reason = file.problem, is_waiting = file.awaits_truth })
    end
  end
  entries.warn_of_left_out(left_out, "scored")
  local other_places = warn_of_unscored_rows(prepared, settings.output_types or selection.OUTPUT_TYPES)
  return {
    boards = with_boards and leaderboards.of_files(rounds, prepared, ranking) or {},
    results = results.of(setup.truth, prepared),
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
    errors.fail("nothing_to_score", "nothing could be scored: every file was left out")
  end
  return errors.fail("no_truth", "nothing could be scored: the truth has none of the dates that were forecast")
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
  local found = score_folder(options.check("hub.read", list.merge(given, fixed), RULES), false).results
  if #found == 0 then errors.fail("no_submissions", "%s holds no submissions of the truth's target", folder) end
  if #found > 1 then
    errors.fail("missing_option", "hub.read: name one of %s in 'targets'", text.listing(list.pluck(found, "target")))
  end
  return found[1].result
end

--- The leaderboard of a Result: each model's mean scores, and among those that made 75% of the forecasts, its pairwise
--- skill relative to the baseline (by default a model that is named like one). Options: baseline, scale.
---@param result influa.Result
---@param given? table
---@return influa.Rows
function score.leaderboard(result, given)
  local settings = options.check("hub.leaderboard", given, RANKING)
  return leaderboards.of_result(result, list.merge(settings, { metric = leaderboards.chosen_metric(settings) }))
end

return score
