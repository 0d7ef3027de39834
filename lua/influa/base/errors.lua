--- Errors are values with codes, so that nothing has to decide by reading a message.
--- To a script they still behave like their message: they print, join with `..`, and have the string methods.
local traceback = require "influa.base.traceback"

local errors = {}

---@alias influa.ProblemKind
---| "usage" the command line is wrong
---| "input" Influa refuses some data, file, option or argument
---| "interrupt" Ctrl-C
---| "fault" something went wrong in code, a user's or ours

---@class influa.Problem
---@field kind influa.ProblemKind
---@field code string what went wrong, such as "unknown_option"
---@field message string
---@field cause? any the problem that this one explains, or what a user's code threw
---@field where? string the innermost line of the user's code, as "file:line"
---@field traceback? string[] the calls that led to it, innermost first
local Problem = {}

debug.getregistry()["influa.Problem"] = Problem -- so that the core can raise them too

---@param _ influa.Problem
---@param key any
---@return function? method that of strings, applied to the message
function Problem.__index(_, key)
  local method = string[key]
  if not method then return nil end
  return function(problem, ...) return method(problem.message, ...) end
end

---@param value any
---@return boolean
local function is_problem(value) return getmetatable(value) == Problem end

---@param left any
---@param right any
---@return string
function Problem.__concat(left, right)
  if is_problem(left) then left = left.message end
  if is_problem(right) then right = right.message end
  return left .. right
end

---@return integer
function Problem:__len() return #self.message end

---@return string
function Problem:__tostring() return self.message .. traceback.format(self.traceback) end

--- A problem from its fields, such as those that `errors.to_data` gave.
---@param fields { kind: influa.ProblemKind, code: string, message: string, [string]: any }
---@return influa.Problem
function errors.new(fields) return setmetatable(fields, Problem) end

--- The problem as plain data, which can pass between processes.
---@param problem influa.Problem|table
---@return any
function errors.to_data(problem)
  return {
    kind = problem.kind,
    code = problem.code,
    message = problem.message,
    where = problem.where,
    traceback = problem.traceback,
  }
end

--- Refuses some input, with a plain sentence that names the cause.
---@param code string
---@param template string as for string.format
---@param ... any
---@return any never
function errors.fail(code, template, ...)
  error(errors.new { kind = "input", code = code, message = template:format(...) })
end

--- Refuses the command line.
---@param code string
---@param template string as for string.format
---@param ... any
---@return any never
function errors.refuse(code, template, ...)
  error(errors.new { kind = "usage", code = code, message = template:format(...) })
end

--- Unwinds as Ctrl-C does.
---@return any never
function errors.interrupt() error(errors.new { kind = "interrupt", code = "interrupted", message = "interrupted" }) end

--- The message handler for xpcall. It makes a problem of whatever was thrown, and records where it came from.
---@param thrown any
---@return influa.Problem
function errors.capture(thrown)
  if assert(debug.getinfo(1, "n")).namewhat == "hook" then -- how stock lua5.4 raises Ctrl-C
    return errors.new { kind = "interrupt", code = "interrupted", message = "interrupted" }
  end
  local problem = thrown
  if not is_problem(thrown) then
    problem = errors.new { kind = "fault", code = "lua_error", message = tostring(thrown), cause = thrown }
  end
  if problem.traceback or problem.kind == "interrupt" or problem.kind == "usage" then return problem end
  local calls = traceback.calls(errors.try)
  problem.where = problem.where or calls.where
  if problem.kind == "fault" then
    problem.traceback = calls.all
  elseif calls.through_user then
    problem.traceback = calls.users
  end
  return problem
end

--- Like pcall, but Ctrl-C gets through, and the error is always a problem.
---@param action function
---@param ... any
---@return boolean ok
---@return any result or the problem
function errors.try(action, ...)
  local ok, result = xpcall(action, errors.capture, ...)
  if ok then return true, result end
  if not is_problem(result) then -- Lua calls no handler when memory runs out
    result = errors.new { kind = "fault", code = "out_of_memory", message = tostring(result) }
  end
  if result.kind == "interrupt" then error(result) end
  return false, result
end

--- The same problem, with `context` before its message.
---@param context string
---@param problem influa.Problem
---@return influa.Problem
function errors.explained(context, problem)
  local explained = errors.new(errors.to_data(problem))
  explained.message = context .. ": " .. problem.message
  explained.cause = problem
  return explained
end

--- Runs an action, and starts the message of any error with `context`.
---@param context string
---@param action function
---@param ... any
---@return any
function errors.within(context, action, ...)
  local ok, result = errors.try(action, ...)
  if not ok then error(errors.explained(context, result)) end
  return result
end

--- What to show a person: their own line, the message, and the calls if there were several.
---@param problem influa.Problem
---@return string
function errors.describe(problem)
  local description = problem.message
  if problem.where and not description:find(problem.where .. ":", 1, true) then
    description = problem.where .. ": " .. description
  end
  if problem.traceback and #problem.traceback > 1 then
    description = description .. traceback.format(problem.traceback)
  end
  return description
end

--- A value for a `<close>` variable: runs the action however the block is left.
---@param action function
---@return table
function errors.finally(action)
  return setmetatable({}, { __close = function() action() end })
end

return errors
