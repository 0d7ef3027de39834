--- Gives warnings. They go to standard error, unless a caller is collecting them.
local errors = require "influa.base.errors"
local process = require "influa.core.process"
local progress = require "influa.base.progress"
local text = require "influa.base.text"
local traceback = require "influa.base.traceback"
local warnings = require "influa.base.warnings"

local log = { muted = false }

---@type { warnings: influa.Warning[], seen: table<string, boolean> }?
local collection
local shown_once = {}

---@param warning influa.Warning
local function emit(warning)
  if collection then
    if not collection.seen[warning.message] then table.insert(collection.warnings, warning) end
    collection.seen[warning.message] = true
  elseif not log.muted then
    progress.clear()
    process.send(io.stderr, "influa: " .. warning.message .. "\n") -- unlike write, it survives a closed pipe
  end
end

---@param subject influa.WarningSubject
---@param template string
---@param ... any
---@return influa.Warning
local function formatted(subject, template, ...) return warnings.new(subject, text.printable(template:format(...))) end

--- Gives a warning. A warning that may recur at every origin with another message should have fields, which say what
--- it is about, so that a backtest can count its repeats.
---@param subject influa.WarningSubject
---@param template string as for string.format
---@param ... any
function log.warn(subject, template, ...) emit(formatted(subject, template, ...)) end

--- Gives a warning from inside a loop, which is shown only the first time.
---@param subject influa.WarningSubject
---@param template string
---@param ... any
function log.warn_once(subject, template, ...)
  local warning = formatted(subject, template, ...)
  if not collection then
    if shown_once[warning.message] then return end
    shown_once[warning.message] = true
  end
  emit(warning)
end

--- Gives a warning that ends in a problem's message, with its traceback if it has one.
---@param problem { message: string, traceback: string[]? }
---@param subject influa.WarningSubject
---@param template string
---@param ... any
function log.warn_of(problem, subject, template, ...)
  local warning = formatted(subject, template, ...)
  local cause = text.printable(problem.message) .. traceback.format(problem.traceback)
  warning.message = warning.message .. ": " .. cause
  emit(warning)
end

--- Runs a function and returns its warnings, without repeats, instead of showing them.
---@param action function
---@param ... any
---@return any result
---@return influa.Warning[] warnings
function log.collect(action, ...)
  local outer = collection
  local own = { warnings = {}, seen = {} }
  collection = own
  local _ <close> = errors.finally(function() collection = outer end)
  local result = action(...)
  return result, own.warnings
end

--- Runs a function whose warnings are expected, and drops them.
---@param action function
---@param ... any
---@return any result
function log.quietly(action, ...)
  local result = log.collect(action, ...)
  return result
end

--- Gives warnings that were collected.
---@param collected influa.Warning[]
function log.replay(collected)
  for _, warning in ipairs(collected) do
    emit(warning)
  end
end

return log
