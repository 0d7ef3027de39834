--- Where a file could be read in more than one way, a stage raises an ambiguity. That is an error which also carries
--- the options that might resolve it, so that resolve.lua can try them and go on to the next ambiguity.
local errors = require "influa.base.errors"
local list = require "influa.base.list"

local ambiguity = {}

---@class influa.Ambiguity
---@field code string
---@field finding string what was found in the file
---@field advice string which options resolve it
---@field candidates table[] sets of options, the likeliest first
---@field is_likely_mistake? boolean if no candidate works, the finding is reported rather than why they failed
---@field is_automatic? boolean whether the first candidate is applied, with only a warning

--- The finding and the advice, as one message.
---@param found influa.Ambiguity
---@return string
function ambiguity.message(found) return found.finding .. "; " .. found.advice end

---@param found influa.Ambiguity
---@return any never
function ambiguity.raise(found)
  error(errors.new { kind = "input", code = found.code, message = ambiguity.message(found), ambiguity = found })
end

--- The ambiguity that an error carries, if any.
---@param problem influa.Problem
---@return influa.Ambiguity?
function ambiguity.of(problem) return rawget(problem, "ambiguity") end

--- A candidate for each of some values of one option.
---@param option string
---@param values any[]
---@return table[]
function ambiguity.candidates(option, values)
  return list.map(values, function(value) return { [option] = value } end)
end

return ambiguity
