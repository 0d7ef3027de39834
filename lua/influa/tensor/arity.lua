--- Warns of arguments that a tensor function has no use for. They are never an error, because programs that passed
--- them have always run. A function's arity is the number of arguments that it takes.
local core = require "influa.core.tensor"
local errors = require "influa.base.errors"
local functions = require "influa.base.functions"
local log = require "influa.base.log"

local arity = { is_warning = false } -- nn.compile does not count giving the warning as a side effect of a network

local THIS_FOLDER = assert(debug.getinfo(1, "S")).source:match("^(.*/)")

---@return string prefix "file:line: " for the innermost call from outside this folder, if there is one
local function place_of_call()
  for level = 2, math.maxinteger do
    local frame = debug.getinfo(level, "Sl")
    if not frame then break end
    if frame.currentline > 0 and frame.source:sub(1, #THIS_FOLDER) ~= THIS_FOLDER then
      return ("%s:%d: "):format(frame.short_src, frame.currentline)
    end
  end
  return ""
end

---@param name string of the function
---@param position integer of the argument, where a method's tensor is the first
local function warn(name, position)
  arity.is_warning = true
  local _ <close> = errors.finally(function() arity.is_warning = false end)
  local template = "%stensor.%s cannot use its argument %d, and ignores it; see help(tensor.%s)"
  log.warn_once("unused_argument", template, place_of_call(), name, position, name)
end

debug.getregistry()["influa.warn_of_argument"] = warn -- the core counts the arguments

--- The same function, with a warning of surplus arguments. If it takes only one, `list.map` gives it only the item.
---@param name string
---@param action function
---@return function
function arity.checked(name, action)
  local about = assert(debug.getinfo(action, "Su"))
  if about.what == "C" then
    functions.takes_no_position[action] = core.arity(action) == 1
    return action
  end
  if about.isvararg then return action end
  local checked = core.with_arity(action, name, about.nparams)
  functions.wrapped[checked] = action
  functions.takes_no_position[checked] = about.nparams == 1
  return checked
end

--- An optional argument if it is valid, and otherwise nil, with a warning.
---@generic T
---@param name string
---@param position integer
---@param value T
---@param is_valid boolean
---@return T?
function arity.optional(name, position, value, is_valid)
  if value == nil or is_valid then return value end
  warn(name, position)
  return nil
end

--- An optional argument that must be a whole number.
---@param name string
---@param position integer
---@param value any
---@param lowest? integer
---@param highest? integer
---@return integer?
function arity.integer(name, position, value, lowest, highest)
  if value == nil then return nil end
  local whole = type(value) == "number" and math.tointeger(value)
  lowest = lowest or math.mininteger
  highest = highest or math.maxinteger
  if whole and whole >= lowest and whole <= highest then return whole end
  warn(name, position)
  return nil
end

--- An optional argument that must be a dimension of the tensor. The result is positive.
---@param name string
---@param position integer
---@param value any
---@param t influa.Tensor
---@return integer?
function arity.dimension(name, position, value, t)
  if value == nil then return nil end
  local rank = #core.shape(t)
  local dim = arity.integer(name, position, arity.optional(name, position, value, value ~= 0), -rank, rank)
  if dim and dim < 0 then return rank + 1 + dim end
  return dim
end

return arity
