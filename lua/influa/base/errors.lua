--- Errors are plain sentences with no position. Whoever runs a user's code adds the user's line.
local errors = {}

---@param template string as for string.format
---@param ... any
function errors.fail(template, ...)
  error(template:format(...), 0)
end

--- Ctrl-C arrives as an error, which code that survives errors must pass on.
---@param problem any
---@return boolean
function errors.is_interrupt(problem)
  return type(problem) == "string" and problem:find("interrupted!?$") ~= nil
end

--- Like pcall, but Ctrl-C gets through.
---@param action function
---@param ... any
---@return boolean ok
---@return any result or the message
function errors.try(action, ...)
  local ok, result = pcall(action, ...)
  if ok then return true, result end
  if errors.is_interrupt(result) then error(result, 0) end
  return false, tostring(result)
end

--- Runs an action, and starts the message of any error with `context`.
---@param context string
---@param action function
---@param ... any
---@return any
function errors.within(context, action, ...)
  local ok, result = errors.try(action, ...)
  if not ok then errors.fail("%s: %s", context, result) end
  return result
end

--- A value for a `<close>` variable: runs the action however the block is left.
---@param action function
---@return table
function errors.finally(action)
  return setmetatable({}, { __close = function() action() end })
end

return errors
