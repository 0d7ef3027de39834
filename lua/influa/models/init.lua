--- `influa.models.NAME { options }` describes a model. Those that you define appear here too.
local registry = require "influa.model.registry"

require "influa.model" -- so that saved models can be read before any is named

---@type table<string, fun(options?: table): influa.Model>
return setmetatable({}, {
  __index = function(_, name) return registry.definition(name).constructor end,
  __pairs = function(models)
    local names, i = registry.names(), 0
    return function()
      i = i + 1
      return names[i], names[i] and models[names[i]]
    end
  end,
  __tostring = function() return "models: " .. table.concat(registry.names(), ", ") end,
})
