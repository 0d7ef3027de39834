--- Warnings. They go to standard error, unless a caller is collecting them.
local errors = require "influa.base.errors"
local progress = require "influa.base.progress"
local text = require "influa.base.text"
local traceback = require "influa.base.traceback"

local log = { muted = false }

---@type { messages: string[], seen: table<string, boolean> }?
local collection
local shown_once = {}

---@param message string
local function emit(message)
  if collection then
    if not collection.seen[message] then table.insert(collection.messages, message) end
    collection.seen[message] = true
  elseif not log.muted then
    progress.clear()
    io.stderr:write("influa: ", message, "\n")
  end
end

---@param template string as for string.format
---@param ... any
function log.warn(template, ...) emit(text.printable(template:format(...))) end

--- A warning from inside a loop, which is shown only the first time.
---@param template string
---@param ... any
function log.warn_once(template, ...)
  local message = text.printable(template:format(...))
  if not collection then
    if shown_once[message] then return end
    shown_once[message] = true
  end
  emit(message)
end

--- A warning that ends in a problem's message, with its traceback if it has one.
---@param problem { message: string, traceback: string[]? }
---@param template string
---@param ... any
function log.warn_of(problem, template, ...)
  local message = template:format(...) .. ": " .. problem.message
  emit(text.printable(message) .. traceback.format(problem.traceback))
end

--- Runs a function and returns its warnings, without repeats, instead of showing them.
---@param action function
---@param ... any
---@return any result
---@return string[] warnings
function log.collect(action, ...)
  local outer = collection
  local own = { messages = {}, seen = {} }
  collection = own
  local _ <close> = errors.finally(function() collection = outer end)
  local result = action(...)
  return result, own.messages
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
---@param messages string[]
function log.replay(messages)
  for _, message in ipairs(messages) do
    emit(message)
  end
end

return log
