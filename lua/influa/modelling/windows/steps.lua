--- Transforms and features are both chosen by a list of steps: names, or tables like { "log", offset = 0.1 }.
--- Being plain data, such a list is saved with a model.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"

local steps = {}

--- The option rule for a list of steps out of `registry`. Each comes out as { name, option = value, ... }.
---@param kind string
---@param registry table<string, { options: table? }>
---@param default any[]
---@return influa.Rule
function steps.rule(kind, registry, default)
  local one_step = options.rule(nil, ("the name of a %s"):format(kind), function(step)
    if type(step) ~= "table" then step = { step } end
    local names, given = options.split_list(step)
    local name = names[1]
    if type(name) ~= "string" or #names > 1 then return nil end
    local rules = options.with_defaults({}, options.pick(kind, name, registry).options or {})
    return list.merge(options.check(name, given, rules), { name })
  end)
  return options.list(one_step, default)
end

--- Adds a kind of step of one's own. It may be defined again, as happens in the REPL.
---@param kind string
---@param registry table<string, table>
---@param built_in table<string, table>
---@param rules table<string, influa.Rule> of a definition
---@param given table
function steps.register(kind, registry, built_in, rules, given)
  local definition = options.check("define_" .. kind, given, rules)
  if built_in[definition.name] then fail("define_%s: '%s' is built in; choose another name", kind, definition.name) end
  registry[definition.name] = definition
end

return steps
