--- Reads a table, and tries the candidate options for each ambiguity that comes up. If any option had to be guessed,
--- the reader fails with all the ambiguities at once, and with a command that has just been seen to read the table.
local ambiguity = require "influa.read.ambiguity"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local parse = require "influa.read.parse"
local reading_options = require "influa.read.options"

local resolve = {}

local MOST_TRIALS, MOST_CANDIDATES = 24, 3

---@class influa.Trial
---@field reading? influa.Reading
---@field warnings influa.Warning[]
---@field problem? influa.Problem why there is no reading
---@field ambiguities influa.Ambiguity[] those that came up on the way to the reading
---@field guessed table the options that resolved them, except for the automatic ones

--- A reading, which is the user's own only if there are no questions.
---@class influa.Guess
---@field reading influa.Reading
---@field questions influa.Question[]
---@field guessed table the options that answered them

---@class influa.Question
---@field message string
---@field label? string what messages call the file

---@param source influa.TableSource
---@param settings influa.ReadSettings
---@param is_guess boolean
---@return influa.Reading
local function checked_reading(source, settings, is_guess)
  local reading = parse(source, settings)
  if is_guess and source.check then log.quietly(source.check, reading.panel) end
  return reading
end

---@param source influa.TableSource
---@param settings influa.ReadSettings
---@param budget { trials: integer }
---@return influa.Trial
local function try_with(source, settings, budget)
  local is_guess = budget.trials < MOST_TRIALS
  budget.trials = budget.trials - 1
  local outcome, warnings = log.collect(
    function() return { errors.try(checked_reading, source, settings, is_guess) } end
  )
  local ok, result = table.unpack(outcome)
  if ok then return { reading = result, warnings = warnings, ambiguities = {}, guessed = {} } end
  if result.kind ~= "input" then error(result) end
  local found = ambiguity.of(result)
  if not found then return { problem = result, warnings = warnings, ambiguities = {}, guessed = {} } end
  local problem ---@type influa.Problem?
  for _, candidate in ipairs(list.copy(found.candidates, MOST_CANDIDATES)) do
    if budget.trials <= 0 then break end
    local trial = try_with(source, reading_options.combined(settings, candidate), budget)
    if trial.reading then
      table.insert(trial.ambiguities, 1, found)
      if not found.is_automatic then trial.guessed = reading_options.combined(candidate, trial.guessed) end
      return trial
    end
    problem = problem or trial.problem
  end
  if found.is_likely_mistake or not problem then
    problem = errors.new { kind = "input", code = found.code, message = found.finding }
  end
  return { problem = problem, warnings = warnings, ambiguities = {}, guessed = {} }
end

--- Fails with some questions, and the command that answers them.
---@param questions influa.Question[]
---@param command string
function resolve.refuse(questions, command)
  local label = questions[1].label
  local is_one_file = list.all(questions, function(question) return question.label == label end)
  local messages = list.distinct(list.map(questions, function(question)
    if is_one_file or not question.label then return question.message end
    return question.label .. ": " .. question.message
  end))
  local prefix = is_one_file and label and label .. ": " or ""
  if #messages == 1 then
    errors.fail("ambiguous_file", "%s%s.\nIf the guess is right, this reads it:\n  %s", prefix, messages[1], command)
  end
  local template = "%s%d things are ambiguous:\n  - %s.\nIf the guesses are right, this reads it:\n  %s"
  errors.fail("ambiguous_file", template, prefix, #messages, table.concat(messages, ".\n  - "), command)
end

---@param source influa.TableSource
---@param settings influa.ReadSettings
---@param label? string
---@return influa.Guess
function resolve.guess(source, settings, label)
  local trial = try_with(source, settings, { trials = MOST_TRIALS })
  local reading = trial.reading
  if not reading then
    log.replay(trial.warnings)
    error(trial.problem)
  end
  local unresolved = list.filter(trial.ambiguities, function(found) return not found.is_automatic end)
  if #unresolved > 0 then
    return {
      reading = reading,
      questions = list.map(
        unresolved,
        function(found) return { message = ambiguity.message(found), label = label } end
      ),
      guessed = list.merge({ location = reading.guessed_location }, trial.guessed),
    }
  end
  for _, found in ipairs(trial.ambiguities) do
    log.warn(found.code, "%s", ambiguity.message(found))
  end
  log.replay(trial.warnings)
  return { reading = reading, questions = {}, guessed = {} }
end

return resolve
