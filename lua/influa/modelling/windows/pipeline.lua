--- Transforms and features are both chosen by a pipeline: a list of names, or of tables like { "log", offset = 0.1 }.
--- Being plain data, a pipeline is saved with a model.
local list = require "influa.base.list"
local options = require "influa.base.options"

local pipeline = {}

--- The option rule for a pipeline of a registry's entries. Each stage comes out as { name, option = value, ... }.
---@param registry influa.Registry
---@param default any[]
---@return influa.Rule
function pipeline.rule(registry, default)
  local one_stage = options.rule(nil, ("the name of a %s"):format(registry.kind), function(stage)
    if type(stage) ~= "table" then stage = { stage } end
    local names, given = options.split_list(stage)
    local name = names[1]
    if type(name) ~= "string" or #names > 1 then return nil end
    local rules = options.with_defaults({}, registry:pick(name).options or {})
    return list.merge(options.check(name, given, rules), { name })
  end)
  return options.list(one_stage, default)
end

return pipeline
