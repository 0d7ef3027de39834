--- Models by name. The built-in ones are loaded when first asked for.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local text = require "influa.base.text"

local registry = {}

local BUILT_IN = list.positions {
  "persistence", "seasonal_naive", "ridge", "mlp", "lstm", "gru", "seq2seq", "transformer", "arima", "ar", "network_ar",
  "forest", "tuned", "eakf", "corrected", "baseline", "ensemble", "quantile_network", "quantile_linear", "auto",
}
local definitions, loading = {}, {}

--- The names of the models that come with Influa, sorted.
---@return string[]
function registry.built_in() return list.keys(BUILT_IN) end

--- The names of all models, sorted.
---@return string[]
function registry.names() return list.keys(list.merge(BUILT_IN, definitions)) end

---@param name string
---@return table
function registry.definition(name)
  if BUILT_IN[name] and not definitions[name] then
    loading[name] = true
    require("influa.models." .. name)
    loading[name] = nil
  end
  return definitions[name] or fail("unknown model '%s'; %s", tostring(name), text.suggest(name, registry.names()))
end

--- A user's model may be defined again, as happens in the REPL. A built-in name may not.
---@param definition table
---@param constructor function
---@return function constructor
function registry.add(definition, constructor)
  local name = definition.name
  if BUILT_IN[name] and not loading[name] then fail("define: '%s' is a built-in model; choose another name", name) end
  definition.constructor, definitions[name] = constructor, definition
  return constructor
end

return registry
