local errors = require "influa.base.errors"

--- Runs a command or an entry of the REPL. Unlike `errors.try`, it catches Ctrl-C too.
---@param action function
---@param ... any
---@return any result
---@return influa.Problem? problem
local function catch(action, ...)
  local ok, outcome = xpcall(action, errors.capture, ...)
  if ok then return outcome, nil end
  if type(outcome) == "string" then -- Lua calls no handler when memory runs out
    return nil, errors.new { kind = "fault", code = "out_of_memory", message = outcome }
  end
  return nil, outcome
end

return catch
