--- Lua drops a function's surplus arguments silently. Here they draw a warning; nil is no argument.
local functions = require "influa.base.functions"
local log = require "influa.base.log"
local text = require "influa.base.text"

local surplus = {}

--- Warns if there is a value among the arguments that a function has no use for.
---@param name string the function's
---@param count integer how many arguments it takes
---@param ... any those that came after them
function surplus.warn(name, count, ...)
  for position = 1, select("#", ...) do
    if select(position, ...) ~= nil then
      local template = "%s takes %s, so argument %d has no effect"
      log.warn_once("unused_argument", template, name, text.count(count, "argument"), count + position)
      return
    end
  end
end

--- Calls a user's function with all that is on offer, or with the first argument alone if it is one of Influa's own
--- that would take the others for surplus, such as `tensor.log`.
---@param action function
---@param first any
---@param ... any
---@return any ...
function surplus.offer(action, first, ...)
  if functions.takes_no_position[action] then return action(first) end
  return (functions.wrapped[action] or action)(first, ...)
end

--- The same method, with a warning for surplus arguments.
---@param name string
---@param method function its first parameter is `self`
---@return function
function surplus.checked_method(name, method)
  local count = assert(debug.getinfo(method, "u")).nparams - 1
  return function(self, ...)
    surplus.warn(name, count, select(count + 1, ...))
    return method(self, ...)
  end
end

--- The same table of public functions, each with a warning for surplus arguments. Other entries stay as they are.
---@generic T: table
---@param table_name string such as "nn.losses"
---@param public T
---@return T
function surplus.checked(table_name, public)
  local checked = {}
  for key, action in pairs(public) do
    checked[key] = action
    local signature = type(action) == "function" and debug.getinfo(action, "u")
    if signature and not signature.isvararg then
      local name, count = table_name .. "." .. key, signature.nparams
      local function wrapper(...)
        surplus.warn(name, count, select(count + 1, ...))
        return action(...)
      end
      functions.wrapped[wrapper] = action
      functions.takes_no_position[wrapper] = count <= 1
      checked[key] = wrapper
    end
  end
  return checked
end

return surplus
