--- `influa.models.NAME { options }` describes a model. The models that a user defines appear here too.
local registry = require "influa.modelling.registry"

require "influa.modelling" -- so that saved models can be read before any is named

local BUILT_IN = {
  "ar",
  "arima",
  "auto",
  "baseline",
  "corrected",
  "eakf",
  "ensemble",
  "forest",
  "gru",
  "lstm",
  "mlp",
  "network_ar",
  "persistence",
  "pretrained",
  "quantile_linear",
  "quantile_network",
  "ridge",
  "seasonal_naive",
  "seq2seq",
  "transformer",
  "tuned",
}
for _, name in ipairs(BUILT_IN) do
  registry.offer(name, function() require("influa.models." .. name) end)
end

---@param models table
---@return function iterator over the names and constructors, in order
local function each_model(models)
  local names, position = registry.names(), 0
  return function()
    position = position + 1
    local name = names[position]
    if name then return name, models[name] end
  end
end

---@type table<string, fun(options?: table): influa.Model>
return setmetatable({}, {
  __index = function(_, name) return registry.definition(name).constructor end,
  __pairs = each_model,
  __tostring = function() return "models: " .. table.concat(registry.names(), ", ") end,
})
