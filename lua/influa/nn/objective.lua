--- What training minimises: a loss, averaged over a batch's known targets by their weights.
local Registry = require "influa.nn.registry"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local losses = require "influa.nn.losses"
local options = require "influa.base.options"
local tensor = require "influa.tensor"
local terms = require "influa.nn.loss_terms"

local objective = {}

local registry = Registry.new("loss", losses)
local BUILT_IN = registry.built_in
local DEFINITION = options.declare("influa.define_loss", {
  name = options.required(options.of_type("string")):means "What the `loss` option calls it.",
  loss = options
    .required(options.of_type("function"))
    :means "loss(prediction, target, extra) returns a scalar, or a term for each example or target.",
})

--- Registers a loss under a name, for `nn.train` and for any network model's `loss` option. If it returns terms, they
--- are averaged, by the examples' weights if there are any, and without those of missing targets.
---@param given { name: string, loss: function }
function objective.define_loss(given)
  local definition = options.check("define_loss", given, DEFINITION)
  registry:define(definition.name, definition.loss)
end

--- The option rule for the name of a loss.
---@param default? string
---@return influa.Rule
function objective.rule(default)
  local expected = ("one of %s, or a name given to define_loss"):format(table.concat(list.keys(BUILT_IN), ", "))
  return options.rule(default, expected, function(name)
    if registry:find(name) then return name end
  end)
end

--- Gives a tensor as many dimensions as another, by adding them at its end.
---@param t influa.Tensor
---@param like influa.Tensor
---@return influa.Tensor
local function with_rank_of(t, like)
  while t:rank() < like:rank() do
    t = t:unsqueeze(-1)
  end
  return t
end

--- The weighted mean of a batch's terms. One is left out if it is NaN and its example lacks a target.
---@param loss_terms influa.Tensor
---@param batch influa.Examples
---@return influa.Tensor
local function weighted_mean(loss_terms, batch)
  if #loss_terms ~= #batch.y then
    local template = "the loss gave shape %s; it must give a scalar, or terms for each of %d examples"
    fail("shape_mismatch", template, loss_terms:shape_text(), #batch.y)
  end
  local lacks_target = 1 - batch.y:known():reshape({ #batch.y, -1 }):min(2)
  local is_counted = 1 - (1 - loss_terms:known()) * with_rank_of(lacks_target, loss_terms)
  local counted = tensor.where(is_counted, loss_terms, 0)
  if batch.weights then counted = counted * with_rank_of(batch.weights, loss_terms) end
  return counted:sum() / is_counted:sum():maximum(1)
end

--- A function from a network's output and its batch to a scalar.
---@param loss string|function
---@param is_plain boolean whether there are neither weights nor missing targets
---@param compiled fun(action: function): function for a loss of the user's
---@return fun(prediction: influa.Tensor, batch: influa.Examples): influa.Tensor
function objective.new(loss, is_plain, compiled)
  local compute = loss
  if type(loss) ~= "function" then compute = registry:pick(loss) end
  ---@cast compute function
  local name = list.find(list.keys(BUILT_IN), function(each) return BUILT_IN[each] == compute end)
  if name and is_plain then
    return function(prediction, batch) return BUILT_IN[name](prediction, batch.y) end
  end
  if name then
    return function(prediction, batch) return weighted_mean(terms[name](prediction, batch.y), batch) end
  end
  compute = compiled(compute)
  return function(prediction, batch)
    local value = compute(prediction, batch.y, batch.extra)
    if not tensor.is_tensor(value) then
      fail("bad_return_value", "the loss must give a tensor, not %s", options.show(value))
    end
    if value:rank() > 0 and (value:size() > 1 or #batch.y == 1) then return weighted_mean(value, batch) end
    if batch.weights then
      fail("bad_return_value", "with weights, the loss must give a term for each example, not their mean")
    end
    if not value:known():any() and batch.y:known():eq(0):any() then
      fail(
        "bad_return_value",
        "some targets are missing, so the loss must give a term for each, or take their known_mean"
      )
    end
    return value
  end
end

return objective
