--- Builds a model's network, and puts on it the output head that the option `distribution` chooses.
local fail = require("influa.base.errors").fail
local heads = require "influa.modelling.network.heads"
local list = require "influa.base.list"
local module = require "influa.nn.module"
local options = require "influa.base.options"
local slots = require "influa.nn.slots"
local tensor = require "influa.tensor"

local output_head = {}

--- The head that the options choose, if any.
---@param definition table
---@param settings table
---@return influa.Head?
function output_head.chosen(definition, settings)
  if definition.has_own_distribution_option then return nil end
  return heads:find(settings.distribution)
end

--- The names of the extras that the network and its head need.
---@param definition table
---@param settings table
---@return string[]
function output_head.extras(definition, settings)
  local head = output_head.chosen(definition, settings)
  if not head or not head.in_data_units then return definition.extra end
  return list.distinct(list.concat(definition.extra, { "last", "typical" }))
end

--- The extras that the network itself asked for, in its own type.
---@param definition table
---@param extra? table<string, influa.Tensor>
---@return table<string, influa.Tensor>?
function output_head.network_extras(definition, extra)
  if not extra or #definition.extra == 0 then return nil end
  local own = {}
  for _, name in ipairs(definition.extra) do
    own[name] = extra[name]:to("float32")
  end
  return own
end

--- The network's outputs as (batch, values, outputs for each). A network that gives one number for each value sets the
--- distribution's location, and leaves its other parameters to the learnt offsets.
---@param y any
---@param offsets influa.Tensor (values, outputs for each)
---@param head influa.Head
---@return influa.Tensor
local function by_value(y, offsets, head)
  local values, per_value = offsets:size(1), offsets:size(2)
  local width = tensor.is_tensor(y) and y:rank() > 1 and y:flatten():size(2)
  if width == values * per_value then return y:reshape { #y, values, per_value } + offsets end
  if width ~= values then
    local template = "the network gave %s, but needs (batch, shape.outputs) = (batch, %d), or only (batch, %d)"
    fail("bad_return_value", template, options.show(y), values * per_value, values)
  end
  local location = y:reshape { #y, values, 1 }
  if head == heads.built_in.quantiles then return location + offsets end
  return location:pad(3, 0, per_value - 1) + offsets
end

--- A new, untrained module.
---@param definition table
---@param shape influa.WindowShape
---@param settings table
---@return influa.Module
function output_head.build(definition, shape, settings)
  local head = output_head.chosen(definition, settings)
  local start = head and head.start(settings)
  local per_value = start and #start or 1
  local network_shape = list.merge(shape, { parameters = per_value, outputs = shape.outputs * per_value })
  local network = slots.build(definition.network, network_shape, settings)
  if not module.is_module(network) then
    fail("bad_return_value", "'network' must return a module, not %s", options.show(network))
  end
  if not head or not start then return network end
  return module.new {
    network = network,
    offsets = module.parameter(start:expand { shape.outputs, per_value }),
    forward = function(self, x, targets, extra)
      local y = module.apply(self.network, x, targets, output_head.network_extras(definition, extra))
      return by_value(y, self.offsets, head)
    end,
  }
end

--- The loss of a head: a term for each target.
---@param head influa.Head
---@param settings table
---@return function
function output_head.loss(head, settings)
  return function(raw, y, extra)
    if head.loss then return head.loss(raw, y, settings) end
    return -head.distribution(raw, extra, settings):log_likelihood(head.in_data_units and extra.observed or y)
  end
end

--- The predictive distribution of an ensemble of networks. Their quantiles are averaged, and each draw is one member's.
---@param head influa.Head
---@param outputs influa.Tensor[] each member's
---@param extra? table
---@param settings table
---@return influa.PredictiveDistribution
function output_head.ensemble_distribution(head, outputs, extra, settings)
  local members = list.map(
    outputs,
    function(raw) return head.distribution(raw:to("float64"), extra or {}, settings) end
  )
  return {
    in_data_units = head.in_data_units == true,
    quantiles = function(levels)
      return tensor.stack(list.map(members, function(member) return member:quantiles(levels) end)):mean(1)
    end,
    sample = function()
      local draws = tensor.stack(list.map(members, function(member) return member:sample() end), 3)
      local chosen = (tensor.uniform { #draws, draws:size(2), 1 } * #members):floor() + 1
      return draws:gather(3, chosen):select(3, 1)
    end,
  }
end

return output_head
