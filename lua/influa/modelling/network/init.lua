--- Makes a model of a network: a window learner that trains one from each seed, and averages them.
local definitions = require "influa.jobs.definitions"
local errors = require "influa.base.errors"
local heads = require "influa.modelling.network.heads"
local jobs = require "influa.jobs"
local learner = require "influa.modelling.learner"
local list = require "influa.base.list"
local log = require "influa.base.log"
local module = require "influa.nn.module"
local objective = require "influa.nn.objective"
local options = require "influa.base.options"
local output_head = require "influa.modelling.network.output_head"
local ownership = require "influa.nn.ownership"
local random = require "influa.tensor.random"
local surplus = require "influa.nn.surplus"
local tensor = require "influa.tensor"
local training = require "influa.modelling.network.training"
local user_heads = require "influa.modelling.network.user_heads"

local network = {}

---@type table<function, table>
local architectures = setmetatable({}, { __mode = "k" }) -- definitions, by their model's constructor

local RULES = list.merge(training.RULES, {
  covariates = options.choice("window", { "window" }),
  distribution = user_heads.RULE:means "Forecasts this distribution instead of a point, and trains by its likelihood.",
  sample_paths = options.integer(200, 2):means "Paths drawn when a distribution is fed back, with strategy msp.",
})
local LEARNER = options.declared("influa.define_learner")
local DEFINITION = options.declare("influa.define_network", {
  name = LEARNER.name,
  about = LEARNER.about,
  options = LEARNER.options,
  window = LEARNER.window,
  extra = LEARNER.extra,
  loss = options.of_type("function"):means "loss(prediction, target, extra, options) replaces the usual loss.",
  weights = options.of_type("function"):means "weights(examples, options) gives each example a weight.",
  network = options
    .required(options.of_type("function"))
    :means "network(shape, options) returns a module from (batch, window, features) to (batch, outputs).",
})

--- Adds to the examples what their loss needs, and gives that loss.
---@param definition table
---@param examples any
---@param settings table
---@return string|function
local function prepare_loss(definition, examples, settings)
  local head = output_head.chosen(definition, settings)
  examples:adapt(function(part)
    if not head then part.extra = output_head.network_extras(definition, part.extra) end
    if head and head.in_data_units then
      local observed = part.in_data_units()
      part.extra.observed = head.counts and observed:round() or observed
    end
  end)
  if definition.weights then examples.weights = tensor.from(definition.weights(examples, settings)) end
  if not head then
    if settings.loss then return settings.loss end
    return function(prediction, y, extra) return surplus.offer(definition.loss, prediction, y, extra, settings) end
  end
  return output_head.loss(head, settings)
end

--- Builds a member's module. It is always built again from the same seed, so that whatever else it drew at random, such
--- as a list of positions or a graph, is what its weights were trained with.
---@param definition table
---@param shape influa.WindowShape
---@param settings table
---@param earlier? table the member in an earlier fit
---@return influa.Module
---@return integer seed
local function build_member(definition, shape, settings, earlier)
  local seed = tensor.seed(0) -- the stream's present state
  tensor.seed(seed)
  local built = output_head.build(definition, shape, settings) -- a warm fit moves the stream on as a cold one does
  if not earlier or not earlier.seed then return built, seed end
  return random.with_seed(earlier.seed, output_head.build, definition, shape, settings), earlier.seed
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
    local earlier = previous and previous.members[member]
    local built, seed = build_member(definition, examples.shape, settings, earlier)
    local _ <close> = module.restoring(built)
    if earlier then built:load(earlier.weights) end
    local history = training.run(built, examples, plan, settings)
    return { weights = built:weights(), history = history, seed = seed }
  end
  local members = jobs.map(list.range(1, settings.members), train_member, { label = definition.name })
  return { shape = examples.shape, members = members }
end

---@type table<table, influa.Module?>
local rebuilt = setmetatable({}, { __mode = "k" }) -- modules, by member

--- Calls `action(module)` with a member's trained module.
---@param definition table
---@param state table
---@param member table
---@param settings table
---@param action fun(built: influa.Module): influa.Tensor
---@return influa.Tensor
local function with_member(definition, state, member, settings, action)
  local is_built_in = not ownership.is_users_function(definition.network) -- so it shares no layer and has no buffer
  if not rebuilt[member] then
    local built = random.with_seed(member.seed or 0, output_head.build, definition, state.shape, settings)
    rebuilt[member] = is_built_in and built:load(member.weights) or built
  end
  local built = assert(rebuilt[member])
  if is_built_in then return action(built) end
  local _ <close> = module.restoring(built)
  return action(built:load(member.weights))
end

--- One network's outputs.
---@param definition table
---@param built influa.Module
---@param x influa.Tensor
---@param settings table
---@param extra? table
---@return influa.Tensor
local function outputs_of(definition, built, x, settings, extra)
  if not output_head.chosen(definition, settings) then extra = output_head.network_extras(definition, extra) end
  return module.apply(built, x:to("float32"), nil, extra):clone() -- it may be a view of a parameter
end

---@param definition table
---@param state table
---@param x influa.Tensor
---@param settings table
---@param extra? table
---@return influa.Tensor|influa.PredictiveDistribution
local function predict(definition, state, x, settings, extra)
  local function run(built) return outputs_of(definition, built, x, settings, extra) end
  local outputs = list.map(
    state.members,
    function(member) return with_member(definition, state, member, settings, run) end
  )
  local head = output_head.chosen(definition, settings)
  if head then return output_head.ensemble_distribution(head, outputs, extra, settings) end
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
  local head = output_head.chosen(definition, settings)
  local function gradient(built)
    local inputs = x:with_grad()
    local chosen = outputs_of(definition, built, inputs, settings, extra):select(2, output)
    if head then chosen = head == heads.built_in.quantiles and chosen:mean(2) or chosen:select(2, 1) end
    chosen:sum():backward()
    return inputs:grad() or tensor.zeros(x:shape())
  end
  local gradients = list.map(
    state.members,
    function(member) return with_member(definition, state, member, settings, gradient) end
  )
  return tensor.stack(gradients):mean(1):abs():mean(1)
end

--- What depends on whether the network has a distribution as its output head.
---@param definition table
---@return table
local function hooks_of(definition)
  local hooks = { takes_batches = true }
  local function head_of(settings) return output_head.chosen(definition, settings) end
  function hooks.extras(settings) return output_head.extras(definition, settings) end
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
      log.warn("unused_option", "%s: its own loss has no effect, since a distribution has its own", definition.name)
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
  -- A script from before there were output heads may have an option of its own by this name.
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

--- Registers an architecture as a model and returns its constructor. The module is called as
--- `forward(self, x, targets, extra)`, with the targets only in training.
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
  }, hooks_of(definition), given)
  architectures[constructor] = definition
  return constructor
end

--- An untrained copy of a network model's module, to inspect or train yourself.
---@param model influa.Model
---@param shape influa.WindowShape
---@return influa.Module
function network.build(model, shape)
  local definition = architectures[model:definition().constructor]
  if not definition then errors.fail("bad_argument", "build_network: %s is not a network model", model.name) end
  return definitions.using(model.components, output_head.build, definition, shape, model.options)
end

return network
