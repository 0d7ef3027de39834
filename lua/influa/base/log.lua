--- Warnings. They go to standard error, unless a caller is collecting them.
local errors = require "influa.base.errors"
local progress = require "influa.base.progress"
local text = require "influa.base.text"

local log = { muted = false }

local collected ---@type string[]?

---@param template string as for string.format
---@param ... any
function log.warn(template, ...)
  local message = text.printable(template:format(...))
  if collected then
    collected[#collected + 1] = message
  elseif not log.muted then
    progress.clear()
    io.stderr:write("influa: ", message, "\n")
  end
end

--- Runs a function and returns its warnings, without repeats, instead of showing them.
---@param action function
---@param ... any
---@return any result
---@return string[] warnings
function log.collect(action, ...)
  local outer, messages = collected, {}
  collected = messages
  local _ <close> = errors.finally(function() collected = outer end)
  local result = action(...)
  local distinct, seen = {}, {}
  for _, message in ipairs(messages) do
    if not seen[message] then distinct[#distinct + 1], seen[message] = message, true end
  end
  return result, distinct
end

--- Warns of each message.
---@param messages string[]
---@param context? string starts each one
function log.replay(messages, context)
  for _, message in ipairs(messages) do log.warn("%s%s", context and context .. ": " or "", message) end
end

return log
