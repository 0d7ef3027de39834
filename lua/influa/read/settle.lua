--- Reads a table, trying the answers to each question that comes up. If any had to be guessed, it fails with all of
--- them at once, and with a command that has just been seen to work.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local parse = require "influa.read.parse"
local questions = require "influa.read.questions"

local MOST_TRIALS, MOST_ANSWERS = 24, 3

--- The command that reads the file with some more options.
---@alias influa.Phrase fun(added: table): string

---@class influa.Trial
---@field reading? influa.Reading
---@field warnings string[]
---@field problem? influa.Problem why it came to nothing
---@field asked influa.Question[] on the way
---@field added table the answers that are not obvious

--- Options with an answer's. Filters and markers add to those that are there.
---@param settings table
---@param answer table
---@return any
local function answered(settings, answer)
  local merged = list.merge(settings, answer)
  if answer.where then merged.where = list.merge(settings.where, answer.where) end
  for _, key in ipairs { "sum_over", "missing" } do
    if answer[key] then merged[key] = list.concat(settings[key] or {}, answer[key]) end
  end
  return merged
end

---@param source influa.TableSource
---@param settings influa.ReadSettings
---@param budget { trials: integer }
---@return influa.Trial
local function try_with(source, settings, budget)
  budget.trials = budget.trials - 1
  local outcome, warnings = log.collect(function() return { errors.try(parse, source, settings) } end)
  local ok, result = table.unpack(outcome)
  if ok then return { reading = result, warnings = warnings, asked = {}, added = {} } end
  if result.kind ~= "input" then error(result) end
  local question = questions.of(result)
  if not question then return { problem = result, warnings = warnings, asked = {}, added = {} } end
  local first_problem ---@type influa.Problem?
  for _, answer in ipairs(list.copy(question.answers, MOST_ANSWERS)) do
    if budget.trials <= 0 then break end
    local trial = try_with(source, answered(settings, answer), budget)
    if trial.reading then
      table.insert(trial.asked, 1, question)
      if not question.is_obvious then trial.added = answered(answer, trial.added) end
      return trial
    end
    first_problem = first_problem or trial.problem
  end
  if question.plain or not first_problem then
    first_problem = errors.new { kind = "input", message = question.plain or question.message:match("^[^;]*") or "" }
  end
  return { problem = first_problem, warnings = warnings, asked = {}, added = {} }
end

---@param open influa.Question[]
---@param command string
---@return string
local function message_of(open, command)
  local messages = list.distinct(list.pluck(open, "message"))
  if #messages == 1 then return ("%s.\nIf the guess is right, this reads it:\n  %s"):format(messages[1], command) end
  local template = "%d things are unsettled:\n  - %s.\nIf the guesses are right, this reads it:\n  %s"
  return template:format(#messages, table.concat(messages, ".\n  - "), command)
end

---@param bytes string
---@param settings influa.ReadSettings
---@param phrase influa.Phrase
---@return influa.Reading
local function settle(bytes, settings, phrase)
  local trial = try_with({ bytes = bytes, opened = {} }, settings, { trials = MOST_TRIALS })
  local reading = trial.reading
  if not reading then
    log.replay(trial.warnings)
    error(trial.problem)
  end
  local open = list.filter(trial.asked, function(question) return not question.is_obvious end)
  if #open > 0 then
    local guessed = { location = reading.guessed_location } -- so that the command shows this guess too
    errors.fail("%s", message_of(open, phrase(list.merge(guessed, trial.added))))
  end
  for _, question in ipairs(trial.asked) do
    log.warn("%s", question.message)
  end
  log.replay(trial.warnings)
  return reading
end

return settle
