--- Where a file could mean two things, a stage asks. A question is an error that also carries the options that would
--- answer it, so that `settle` can try them and go on to the next question.
local errors = require "influa.base.errors"

local questions = {}

---@class influa.Question
---@field message string
---@field answers table[] sets of options, the likeliest first
---@field plain? string what to say instead if no answer leads to a table; by default what then went wrong
---@field is_obvious? boolean whether the first answer is taken without asking, and the message is only a warning

---@param question influa.Question
---@return any never
function questions.raise(question)
  local problem = errors.new { kind = "input", message = question.message }
  rawset(problem, "question", question)
  error(problem)
end

--- The question that an error carries, if any.
---@param problem influa.Problem
---@return influa.Question?
function questions.of(problem) return rawget(problem, "question") end

--- Asks.
---@param answers table[]
---@param template string as for string.format
---@param ... any
---@return any never
function questions.ask(answers, template, ...)
  return questions.raise { message = template:format(...), answers = answers }
end

--- An answer for each of some values of one option.
---@param option string
---@param values any[]
---@return table[]
function questions.each(option, values)
  local answers = {}
  for i, value in ipairs(values) do
    answers[i] = { [option] = value }
  end
  return answers
end

return questions
