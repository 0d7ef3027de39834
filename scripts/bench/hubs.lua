--- Scores models on past seasons of public hubs, against each season's benchmark: the score of its best team or of
--- the hub's ensemble, which is the column `mark` of marks.csv.
---   influa run scripts/bench/hubs.lua DIR --models auto,pretrained
--- docs/accuracy.md describes the folder and the method.
local arguments = require "influa.cli.arguments"
local choosing = require "influa.cli.choosing"
local errors = require "influa.base.errors"
local flags = require "influa.cli.flags"
local influa = require "influa"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local text = require "influa.base.text"

local list, tensor, weeks = influa.list, influa.tensor, influa.weeks

local RULES = {
  seasons = influa.options.list(influa.options.of_type("string")):means "Only these seasons: TASK, or TASK/SEASON.",
  jobs = influa.options.integer():means "How many worker processes to use. The default is one for each core.",
}

local parser = arguments.parser("run hubs.lua", "Scores models on past seasons of public hubs.")
parser:argument("dir", "A folder with marks.csv, and versions.csv and questions.csv for each task.")
choosing.add_options(parser, "--models", "Models by name.", "auto")
flags.add(parser, RULES, { "seasons", "jobs" })
local options = arguments.parse(parser, arg)
local models = choosing.models(options)
influa.jobs.count = options.jobs or influa.jobs.count

---@param row table
---@param column string
---@return number
local function number_in(row, column)
  return tonumber(row[column]) or errors.fail("damaged_file", "line %d has no number in '%s'", row[0], column)
end

--- The rows of marks.csv that --seasons asks for.
---@return table[]
local function chosen_benchmarks()
  local benchmarks = influa.read_rows(options.dir .. "/marks.csv", { "task", "season", "mark", "log_offset", "levels" })
  if not options.seasons then return benchmarks end
  local function matches(benchmark, name)
    return name == benchmark.task or name == benchmark.task .. "/" .. benchmark.season
  end
  for _, name in ipairs(options.seasons) do
    if not list.find(benchmarks, function(benchmark) return matches(benchmark, name) end) then
      errors.refuse("unknown_name", "--seasons: marks.csv has no '%s'", name)
    end
  end
  return list.filter(benchmarks, function(benchmark)
    return list.find(options.seasons, function(name) return matches(benchmark, name) end)
  end)
end

--- A season's data, and its forecast tasks (the rows of questions.csv) by deadline.
---@param benchmark table
---@return table
local function read_season(benchmark)
  local folder = options.dir .. "/" .. benchmark.task
  local needed = { "season", "deadline", "location", "date", "truth", "baseline_log_wis" }
  local by_deadline = {}
  for _, question in ipairs(influa.read_rows(folder .. "/questions.csv", needed)) do
    if question.season == benchmark.season then
      by_deadline[question.deadline] = by_deadline[question.deadline] or {}
      table.insert(by_deadline[question.deadline], question)
    end
  end
  return {
    benchmark = benchmark,
    data = log.quietly(influa.read, folder .. "/versions.csv"),
    levels = list.map(text.split(benchmark.levels, " "), function(level) return tonumber(level) end),
    offset = number_in(benchmark, "log_offset"),
    by_deadline = by_deadline,
  }
end

--- How many weeks a question's target date lies after the panel's last week.
---@param panel influa.Panel
---@param question table
---@return integer
local function weeks_ahead(panel, question)
  return panel.time:nearest_step(panel:day(#panel), weeks.parse(question.date))
end

--- The quantiles for each question of one round, from what had been released by its deadline. If other places
--- have already reported the target week, it is forecast from the week before.
---@param model influa.Model
---@param season table
---@param deadline string
---@return table<table, influa.Tensor> by question
local function forecast_round(model, season, deadline)
  local known, questions = season.data:as_of(deadline), season.by_deadline[deadline]
  local furthest = 1
  for _, question in ipairs(questions) do
    furthest = math.max(furthest, weeks_ahead(known, question))
  end
  local configured = model:with { horizon = furthest, quantiles = season.levels }
  local place, forecasts, quantiles_of = list.positions(known.locations), {}, {}
  for _, question in ipairs(questions) do
    local last = math.min(#known, #known + weeks_ahead(known, question) - 1)
    if place[question.location] and last >= 1 then
      local panel = known:slice(1, last)
      forecasts[last] = forecasts[last] or configured:fit(panel):predict(panel)
      quantiles_of[question] = forecasts[last].quantiles[1][place[question.location]][weeks_ahead(panel, question)]
    end
  end
  return quantiles_of
end

--- The sums of one round's scores. A question without a forecast gets the baseline's score.
---@param model influa.Model
---@param season table
---@param deadline string
---@return table<string, number>
local function score_round(model, season, deadline)
  local ok, quantiles_of = errors.try(log.quietly, forecast_round, model, season, deadline)
  if not ok then
    log.warn_of(quantiles_of, "no_forecast", "%s, %s: there are no forecasts", season.benchmark.task, deadline)
  end
  local sums = { score = 0.0, baseline = 0.0, questions = 0, answered = 0, covered = 0 }
  for _, question in ipairs(season.by_deadline[deadline]) do
    local quantiles, truth = ok and quantiles_of[question], tensor.new { number_in(question, "truth") }
    local score = number_in(question, "baseline_log_wis")
    sums.baseline = sums.baseline + score
    if quantiles and numbers.is_known(quantiles:sum():item()) then
      local row, intervals = quantiles:maximum(0):unsqueeze(1), influa.stats.intervals
      score = intervals.wis(row:add(season.offset):log(), truth:add(season.offset):log(), season.levels):item()
      sums.covered = sums.covered + intervals.coverage_95(row, truth, season.levels):item()
      sums.answered = sums.answered + 1
    end
    sums.score = sums.score + score
    sums.questions = sums.questions + 1
  end
  return sums
end

---@param model influa.Model
---@param season table
---@return table
local function score_season(model, season)
  local function score(deadline) return score_round(model, season, deadline) end
  local rounds = influa.jobs.map(list.keys(season.by_deadline), score, { label = season.benchmark.task })
  local function total(name) return list.sum(list.pluck(rounds, name)) end
  local relative, best_score = total("score") / total("baseline"), number_in(season.benchmark, "mark")
  return {
    task = season.benchmark.task,
    season = season.benchmark.season,
    score = relative,
    mark = best_score,
    ratio = relative / best_score,
    answered = total("answered") / total("questions"),
    coverage_95 = total("covered") / total("answered"),
  }
end

local seasons = list.map(chosen_benchmarks(), read_season)
for _, model in ipairs(models) do
  local rows = list.map(seasons, function(season) return score_season(model, season) end)
  local ratios = tensor.new(list.pluck(rows, "ratio"))
  print(influa.rows({ "task", "season" }, { "score", "mark", "ratio", "answered", "coverage_95" }, rows))
  local summary = "%s: the geometric mean of score / mark is %.3f, and it beats the mark in %d of %d seasons; "
    .. "mean 95%% coverage %.3f\n"
  local coverage = list.mean(list.pluck(rows, "coverage_95"))
  print(summary:format(model.name, ratios:log():mean():exp():item(), ratios:lt(1):sum():item(), #rows, coverage))
end
