--- Makes a model of a network: a window learner that trains one from each seed, and averages them.
local errors = require "influa.base.errors"
local heads = require "influa.modelling.network.heads"
local jobs = require "influa.jobs"
local learner = require "influa.modelling.learner"
local list = require "influa.base.list"
local log = require "influa.base.log"
local module = require "influa.nn.module"
local objective = require "influa.nn.objective"
local options = require "influa.base.options"
local own_heads = require "influa.modelling.network.own_heads"
local random = require "influa.tensor.random"
local tensor = require "influa.tensor"
local training = require "influa.modelling.network.training"
local wearer = require "influa.modelling.network.wearer"

local network = {}

---@type table<function, table>
local architectures = setmetatable({}, { __mode = "k" }) -- definitions, by their model's constructor

local RULES = list.merge(training.RULES, {
  covariates = options.choice("window", { "window" }),
  distribution = own_heads.RULE:means "Forecasts this distribution instead of a point, and trains by its likelihood.",
  sample_paths = options.integer(200, 2):means "Paths drawn when a distribution is fed back, with strategy msp.",
})
local DEFINITION = {
  name = options.required(options.of_type("string")),
  about = options.of_type("string"),
  options = options.of_type("table", {}),
  window = options.integer(),
  extra = learner.EXTRAS,
  loss = options.of_type("function"),
  weights = options.of_type("function"),
  network = options.required(options.of_type("function")),
}

--- Puts the parameters back when the block is left. A layer that was made outside `network` is shared by every fit,
--- and must carry nothing from one to another.
---@param parameters influa.Tensor[]
---@return table
local function restoring(parameters)
  local before = list.map(parameters, function(parameter) return parameter:detach():clone() end)
  return errors.finally(function()
    for i, parameter in ipairs(parameters) do
      parameter:assign(before[i])
    end
  end)
end

--- Adds to the examples what their loss needs, and gives that loss.
---@param definition table
---@param examples any
---@param settings table
---@return string|function
local function prepare_loss(definition, examples, settings)
  local head = wearer.head_of(definition, settings)
  examples:adapt(function(part)
    if not head then part.extra = wearer.own_extras(definition, part.extra) end
    if head and head.in_data_units then
      local observed = part.in_data_units()
      part.extra.observed = head.counts and observed:round() or observed
    end
  end)
  if definition.weights then examples.weights = tensor.from(definition.weights(examples, settings)) end
  if not head then
    return settings.loss or function(prediction, y, extra) return definition.loss(prediction, y, extra, settings) end
  end
  return wearer.loss(head, settings)
end

---@param definition table
---@param examples influa.TrainingSet
---@param settings table
---@return table
local function fit(definition, examples, settings)
  local previous = examples.previous
  local loss = prepare_loss(definition, examples, settings)
  local plan = { loss = loss, label = definition.name, is_warm = previous ~= nil }
  local function train_member(member)
    local built = wearer.build(definition, examples.shape, settings)
    local _ <close> = restoring(built:parameters())
    if previous then built:load(previous.members[member].weights) end
    local history = training.run(built, examples, plan, settings)
    return { weights = built:weights(), history = history }
  end
  local members = jobs.map(list.range(1, settings.members), train_member, { label = definition.name })
  return { shape = examples.shape, members = members }
end

---@type table<table, { module: influa.Module, parameters: influa.Tensor[], trained: influa.Tensor[] }>
local rebuilt = setmetatable({}, { __mode = "k" }) -- by member: its module, parameters, and their trained values

--- Calls `action(module)` with a member's trained module.
---@param definition table
---@param state table
---@param member table
---@param settings table
---@param action fun(built: influa.Module): influa.Tensor
---@return influa.Tensor
local function with_member(definition, state, member, settings, action)
  if not rebuilt[member] then
    local built = random.with_seed(0, wearer.build, definition, state.shape, settings)
    local parameters = built:parameters()
    local _ <close> = restoring(parameters)
    built:load(member.weights)
    local trained = list.map(parameters, function(parameter) return parameter:detach():clone() end)
    rebuilt[member] = { module = built, parameters = parameters, trained = trained }
  end
  local own = rebuilt[member]
  local _ <close> = restoring(own.parameters)
  for i, parameter in ipairs(own.parameters) do
    parameter:assign(own.trained[i])
  end
  return action(own.module)
end

--- One network's outputs.
---@param definition table
---@param built influa.Module
---@param x influa.Tensor
---@param settings table
---@param extra? table
---@return influa.Tensor
local function outputs_of(definition, built, x, settings, extra)
  if not wearer.head_of(definition, settings) then extra = wearer.own_extras(definition, extra) end
  return module.apply(built, x:to("float32"), nil, extra):clone() -- it may be a view of a parameter
end

---@param definition table
---@param state table
---@param x influa.Tensor
---@param settings table
---@param extra? table
---@return influa.Tensor|influa.Outlook
local function predict(definition, state, x, settings, extra)
  local function run(built) return outputs_of(definition, built, x, settings, extra) end
  local outputs = list.map(
    state.members,
    function(member) return with_member(definition, state, member, settings, run) end
  )
  local head = wearer.head_of(definition, settings)
  if head then return wearer.outlook(head, outputs, extra, settings) end
  return tensor.stack(outputs):mean(1)
end

--- The mean size of the gradient of one output with respect to each input.
---@param definition table
---@param state table
---@param x influa.Tensor
---@param output integer
---@param settings table
---@param extra? table
---@return influa.Tensor
local function saliency(definition, state, x, output, settings, extra)
  local head = wearer.head_of(definition, settings)
  local function gradient(built)
    local inputs = x:with_grad()
    local chosen = outputs_of(definition, built, inputs, settings, extra):select(2, output)
    if head then chosen = head == heads.quantiles and chosen:mean(2) or chosen:select(2, 1) end
    chosen:sum():backward()
    return inputs:grad() or tensor.zeros(x:shape())
  end
  local gradients = list.map(
    state.members,
    function(member) return with_member(definition, state, member, settings, gradient) end
  )
  return tensor.stack(gradients):mean(1):abs():mean(1)
end

--- What depends on whether the network wears a distribution.
---@param definition table
---@return table
local function hooks_of(definition)
  local hooks = { takes_batches = true }
  local function head_of(settings) return wearer.head_of(definition, settings) end
  function hooks.extras(settings) return wearer.extras(definition, settings) end
  function hooks.has_distribution(settings) return head_of(settings) ~= nil end
  function hooks.counts(settings)
    local head = head_of(settings)
    return head ~= nil and head.counts == true
  end
  function hooks.check(panel, settings)
    local head = head_of(settings)
    if head and head.check then head.check(panel:target()) end
  end
  function hooks.settle(settings, given) -- a distribution's quantiles are its own, unless calibration is asked for
    if head_of(settings) and given.calibrate == nil then settings.calibrate = false end
  end
  function hooks.unused(settings)
    local reasons = training.unused(settings)
    if head_of(settings) then reasons.loss = "a distribution has its own" end
    if head_of(settings) and definition.loss then
      log.warn("%s: its own loss has no effect, since a distribution has its own", definition.name)
    end
    if not head_of(settings) or settings.strategy ~= "msp" then
      reasons.sample_paths = "paths are drawn only for a distribution with strategy msp"
    end
    return reasons
  end
  return hooks
end

--- The options' rules, where the definition changes them.
---@param definition table
---@return table<string, influa.Rule>
local function rules_of(definition)
  local rules = list.merge(RULES)
  if definition.loss then rules.loss = objective.rule(nil):means "A loss to use instead of the model's own." end
  local default = definition.options.distribution
  -- A script from before there were heads may have an option of its own by this name.
  definition.has_own_distribution_option = default ~= nil and rules.distribution.convert(default) == nil
  if definition.has_own_distribution_option then rules.distribution = nil end
  return options.with_defaults(rules, definition.options)
end

---@class influa.NetworkShape : influa.WindowShape
---@field parameters integer
---@field locations string[]

---@class influa.NetworkDefinition
---@field network fun(shape: influa.NetworkShape, options: table): influa.Module
---@field [string] any

--- Registers an architecture as a model and returns its constructor. `network(shape, options)` returns a module from
--- (batch, shape.window, shape.features) to (batch, shape.outputs). `options` adds options or changes defaults.
--- `extra` names more inputs, which come as `forward(self, x, targets, extra)`: place, calendar, week, future, last,
--- typical. `loss(prediction, target, extra, options)` replaces the usual one. `weights(examples, options)` gives each
--- example a weight.
---@param given influa.NetworkDefinition
---@return fun(options?: table): influa.Model
function network.define(given)
  local definition = options.check("define_network", given, DEFINITION)
  local constructor = learner.define_with({
    name = definition.name,
    about = definition.about,
    window = definition.window,
    dtype = "float32",
    options = rules_of(definition),
    fit = function(examples, settings) return fit(definition, examples, settings) end,
    predict = function(state, x, settings, _, extra) return predict(definition, state, x, settings, extra) end,
    explain = function(state, x, output, settings, _, extra)
      return saliency(definition, state, x, output, settings, extra)
    end,
  }, hooks_of(definition))
  architectures[constructor] = definition
  return constructor
end

--- An untrained copy of a network model's module, to inspect or train yourself.
---@param model influa.Model
---@param shape influa.WindowShape
---@return influa.Module
function network.build(model, shape)
  local definition = architectures[model:definition().constructor]
  if not definition then errors.fail("build_network: %s is not a network model", model.name) end
  return wearer.build(definition, shape, model.options)
end

return network
