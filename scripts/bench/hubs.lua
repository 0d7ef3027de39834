--- Scores models on past seasons of public hubs, against each season's best team or ensemble.
---   influa run scripts/bench/hubs.lua DIR --models auto,pretrained
--- docs/accuracy.md describes the folder and the method.
local arguments = require "influa.cli.arguments"
local choosing = require "influa.cli.choosing"
local errors = require "influa.base.errors"
local influa = require "influa"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local text = require "influa.base.text"

local list, tensor, weeks = influa.list, influa.tensor, influa.weeks

local parser = arguments.parser("run hubs.lua", "Scores models on past seasons of public hubs.")
parser:argument("dir", "A folder with marks.csv, and versions.csv and questions.csv for each task.")
choosing.add_options(parser, "--models", "Models by name.", "auto")
parser:option("--seasons", "Only these: TASK, or TASK/SEASON."):argname("A,B"):convert(arguments.list())
parser:option("--jobs", "Worker processes (default: all cores)."):argname("N"):convert(arguments.integer("--jobs", 1))
local options = arguments.parse(parser, arg)
local models = choosing.models(options)
influa.jobs.count = options.jobs or influa.jobs.count

---@param row table
---@param column string
---@return number
local function number_in(row, column)
  return tonumber(row[column]) or errors.fail("line %d has no number in '%s'", row[0], column)
end

--- The rows of marks.csv that are wanted.
---@return table[]
local function chosen_marks()
  local marks = influa.read_rows(options.dir .. "/marks.csv", { "task", "season", "mark", "log_offset", "levels" })
  if not options.seasons then return marks end
  local function is_called(mark, name) return name == mark.task or name == mark.task .. "/" .. mark.season end
  for _, name in ipairs(options.seasons) do
    if not list.find(marks, function(mark) return is_called(mark, name) end) then
      errors.refuse("--seasons: marks.csv has no '%s'", name)
    end
  end
  return list.filter(marks, function(mark)
    return list.find(options.seasons, function(name) return is_called(mark, name) end)
  end)
end

--- A season's data, and its questions by deadline.
---@param mark table
---@return table
local function read_season(mark)
  local folder = options.dir .. "/" .. mark.task
  local needed = { "season", "deadline", "location", "date", "truth", "baseline_log_wis" }
  local by_deadline = {}
  for _, question in ipairs(influa.read_rows(folder .. "/questions.csv", needed)) do
    if question.season == mark.season then
      by_deadline[question.deadline] = by_deadline[question.deadline] or {}
      table.insert(by_deadline[question.deadline], question)
    end
  end
  return {
    mark = mark,
    data = log.quietly(influa.read, folder .. "/versions.csv"),
    levels = list.map(text.split(mark.levels, " "), function(level) return tonumber(level) end),
    offset = number_in(mark, "log_offset"),
    by_deadline = by_deadline,
  }
end

--- How many weeks after a panel's last a question's week lies.
---@param panel influa.Panel
---@param question table
---@return integer
local function weeks_ahead(panel, question) return (weeks.parse(question.date) - panel:day(#panel) + 3) // 7 end

--- The quantiles for each question of one round, from what had been released by its deadline. A week that other
--- places have reported already is forecast from the week before it.
---@param model influa.Model
---@param season table
---@param deadline string
---@return table<table, influa.Tensor> by question
local function answer(model, season, deadline)
  local known, questions = season.data:as_of(deadline), season.by_deadline[deadline]
  local furthest = 1
  for _, question in ipairs(questions) do
    furthest = math.max(furthest, weeks_ahead(known, question))
  end
  local set_up = model:with { horizon = furthest, quantiles = season.levels }
  local place, forecasts, answers = list.positions(known.locations), {}, {}
  for _, question in ipairs(questions) do
    local last = math.min(#known, #known + weeks_ahead(known, question) - 1)
    if place[question.location] and last >= 1 then
      local panel = known:slice(1, last)
      forecasts[last] = forecasts[last] or set_up:fit(panel):predict(panel)
      answers[question] = forecasts[last].quantiles[1][place[question.location]][weeks_ahead(panel, question)]
    end
  end
  return answers
end

--- A round's sums. An unanswered question costs what the baseline's did.
---@param model influa.Model
---@param season table
---@param deadline string
---@return table<string, number>
local function score_round(model, season, deadline)
  local ok, answers = errors.try(log.quietly, answer, model, season, deadline)
  if not ok then log.warn_of(answers, "%s, %s: no answers", season.mark.task, deadline) end
  local sums = { score = 0.0, baseline = 0.0, questions = 0, answered = 0, covered = 0 }
  for _, question in ipairs(season.by_deadline[deadline]) do
    local quantiles, truth = ok and answers[question], tensor.new { number_in(question, "truth") }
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
  local rounds = influa.jobs.map(list.keys(season.by_deadline), score, { label = season.mark.task })
  local function total(name) return list.sum(list.pluck(rounds, name)) end
  local relative, mark = total("score") / total("baseline"), number_in(season.mark, "mark")
  return {
    task = season.mark.task,
    season = season.mark.season,
    score = relative,
    mark = mark,
    ratio = relative / mark,
    answered = total("answered") / total("questions"),
    coverage_95 = total("covered") / total("answered"),
  }
end

local seasons = list.map(chosen_marks(), read_season)
for _, model in ipairs(models) do
  local rows = list.map(seasons, function(season) return score_season(model, season) end)
  local ratios = tensor.new(list.pluck(rows, "ratio"))
  print(influa.rows({ "task", "season" }, { "score", "mark", "ratio", "answered", "coverage_95" }, rows))
  local summary = "%s: %.3f of the marks, leading %d of %d seasons; mean 95%% coverage %.3f\n"
  local coverage = list.mean(list.pluck(rows, "coverage_95"))
  print(summary:format(model.name, ratios:log():mean():exp():item(), ratios:lt(1):sum():item(), #rows, coverage))
end
