--- Distributions that users define, as output heads.
local fail = require("influa.base.errors").fail
local heads = require "influa.modelling.network.heads"
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local user_heads = {}

local BUILT_IN = list.concat(list.keys(heads.built_in), { "none" })
local DRAWS = 1000 -- from which quantiles are taken

local DEFINITION = options.declare("influa.define_distribution", {
  name = options.required(options.of_type("string")):means "What the `distribution` option calls it.",
  parameters = options.required(options.integer()):means "How many outputs the network gives for each value.",
  log_likelihood = options
    .required(options.of_type("function"))
    :means "log_likelihood(outputs, y) gets (values, parameters) and a vector of targets, and returns a vector.",
  sample = options
    .required(options.of_type("function"))
    :means "sample(outputs) returns a vector with a draw for each row.",
})

user_heads.RULE = options.rule(nil, "one of " .. table.concat(BUILT_IN, ", "), function(name)
  if heads:find(name) or name == "none" then return name end
end)

--- Calls one of a definition's functions on a row for each value, and gives its result the values' shape.
---@param definition table
---@param action string
---@param raw influa.Tensor (..., parameters)
---@param y? influa.Tensor
---@return influa.Tensor
local function for_each_value(definition, action, raw, y)
  local rows = raw:reshape { -1, definition.parameters }
  local result = definition[action](rows, y and y:vector())
  if not tensor.is_tensor(result) or result:rank() ~= 1 or #result ~= #rows then
    local template = "distribution '%s': %s must give a vector of %d numbers, not %s"
    fail("bad_return_value", template, definition.name, action, #rows, options.show(result))
  end
  return result:reshape(list.copy(raw:shape(), raw:rank() - 1))
end

--- Registers a distribution of the transformed target, for any network's `distribution` option. Its quantiles come
--- from 1,000 draws.
---@param given table
function user_heads.define(given)
  local definition = options.check("define_distribution", given, DEFINITION)
  local name = definition.name
  if list.contains(BUILT_IN, name) then
    fail("reserved_name", "define_distribution: '%s' is built in; choose another name", name)
  end
  local head = {
    start = function() return tensor.zeros { definition.parameters } end,
    distribution = function(raw)
      return {
        log_likelihood = function(_, y) return for_each_value(definition, "log_likelihood", raw, y) end,
        sample = function() return for_each_value(definition, "sample", raw) end,
        quantiles = function(_, levels)
          local copies = raw:unsqueeze(3):expand { #raw, raw:size(2), DRAWS, raw:size(3) }
          return for_each_value(definition, "sample", copies):quantile(levels)
        end,
      }
    end,
  }
  heads:define(name, head, given)
end

return user_heads
