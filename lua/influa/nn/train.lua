--- The training loop: shuffled minibatches, validation after each epoch, early stopping.
local compile = require "influa.nn.compile"
local errors = require "influa.base.errors"
local examples = require "influa.nn.examples"
local fused = require "influa.core.fused"
local gradients = require "influa.tensor.gradients"
local list = require "influa.base.list"
local log = require "influa.base.log"
local module = require "influa.nn.module"
local numbers = require "influa.base.numbers"
local objective = require "influa.nn.objective"
local optimizers = require "influa.nn.optimizers"
local options = require "influa.base.options"
local progress = require "influa.base.progress"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local EVALUATION_BATCH = 512
local STEPS_WORTH_COMPILING = 30

---@class influa.History
---@field training number[] the mean loss of each epoch
---@field validation number[]
---@field best_epoch integer whose weights the network is left with

--- One training run.
---@class influa.Training
---@field network influa.Module
---@field forward fun(x: influa.Tensor, y: influa.Tensor?, extra: table?): influa.Tensor
---@field loss function
---@field optimizer influa.Optimizer
---@field settings table
---@field unchecked? influa.Tensor[] the parameters, until the first step
---@field steps integer
---@field stopped boolean whether a callback has asked for that

local RULES = options.declare("influa.nn.train", {
  data = options.required(examples.RULE):means "The training examples: { x, y, weights?, extra? }.",
  validation = examples.RULE:means "Held-out examples. The network ends with the weights of its best epoch on them.",
  loss = options.any("mse"):means "The name of a loss, or a function loss(prediction, y, extra).",
  optimizer = options.of_type("table"):means "The optimiser; by default Adam, on all the network's parameters.",
  epochs = options.integer(100):means "The most passes over the examples.",
  batch = options.integer(32):means "The number of examples in a step.",
  shuffle = options.of_type("boolean", true):means "Whether each epoch takes the examples in a new order.",
  patience = options
    .integer()
    :means "The number of epochs without a better validation loss after which training stops.",
  compile = options
    .of_type("boolean")
    :means "true compiles the network, or warns why not; false forbids it. By default it is compiled where that pays.",
  label = options.of_type("string", "training"):means "The text beside the progress bar.",
  on_step = options
    .of_type("function")
    :means 'Is called after each step with { network, epoch, step, loss }, and may return "stop".',
  on_epoch = options
    .of_type("function")
    :means 'Is called after each epoch with { network, epoch, step, loss, validation }, and may return "stop".',
})

--- Runs the first backward pass, and warns if it reaches parameters that nothing will train.
---@param value influa.Tensor the loss
---@param trained influa.Tensor[]
local function first_backward(value, trained)
  for _, parameter in ipairs(trained) do
    parameter:clear_grad()
  end -- or it would count in this step
  local used = fused.count_leaves(value)
  value:backward()
  local untrained = used - #list.filter(trained, tensor.grad)
  if untrained == 0 then return end
  local template = "nn.train: the loss uses %s that the network does not hold, so they are not trained; "
    .. "put their layers in the module's table, or call them in tensor.no_grad"
  log.warn_once("untrained_parameters", template, text.count(untrained, "parameter"))
end

--- Calls a callback, if there is one. Nothing that it does is recorded for gradients, and dropout is off.
---@param run influa.Training
---@param name "on_step"|"on_epoch"
---@param state table
local function notify(run, name, state)
  local callback = run.settings[name]
  if not callback then return end
  local answer = tensor.no_grad(callback, list.merge(state, { network = run.network, step = run.steps }))
  if answer == "stop" then run.stopped = true end
end

--- The network also gets the targets, for teacher forcing. Validation never passes them.
---@param run influa.Training
---@param batch influa.Examples
---@return number loss
local function take_step(run, batch)
  local value = run.loss(run.forward(batch.x, batch.y, batch.extra), batch)
  local loss = value:item()
  if not numbers.is_known(loss) then return loss end
  if run.unchecked then
    first_backward(value, run.unchecked)
  else
    value:backward()
  end
  run.unchecked = nil
  run.optimizer:step()
  run.steps = run.steps + 1
  return loss
end

---@param run influa.Training
---@param data influa.Examples
---@param epoch integer
---@return number
local function train_epoch(run, data, epoch)
  local count = examples.count(data)
  local order = run.settings.shuffle and tensor.permutation(count) or tensor.range(1, count)
  local total, seen = 0.0, 0
  gradients.forget_cuts()
  for batch in examples.batches(data, run.settings.batch, order) do
    local size = #batch.x
    local loss = module.training(take_step, run, batch)
    total = total + loss * size
    seen = seen + size
    if run.settings.on_step then notify(run, "on_step", { epoch = epoch, loss = loss }) end
    if run.stopped or not numbers.is_known(total) then break end
  end
  return total / seen
end

---@param run influa.Training
---@param data influa.Examples
---@return number
local function mean_loss(run, data)
  local total = 0.0
  for batch in examples.batches(data, EVALUATION_BATCH) do
    local prediction = run.forward(batch.x, nil, batch.extra)
    total = total + run.loss(prediction, batch):item() * #batch.x
  end
  return total / examples.count(data)
end

---@param loss number
---@param epoch integer
---@return number loss
local function check_finite(loss, epoch)
  if numbers.is_finite(loss) then return loss end
  local template = "the loss stopped being a finite number in epoch %d; look for missing values, or lower the rate"
  return errors.fail("not_finite", template, epoch)
end

---@param run influa.Training
---@param data influa.Examples
---@param validation_data? influa.Examples
---@return influa.History
local function train_epochs(run, data, validation_data)
  local settings = run.settings
  local bar <close> = progress.start(settings.label, settings.epochs)
  local history = { training = {}, validation = {}, best_epoch = 0 }
  local least_loss, best_weights = math.huge, nil
  for epoch = 1, settings.epochs do
    history.training[epoch] = check_finite(train_epoch(run, data, epoch), epoch)
    local validation = validation_data and check_finite(tensor.no_grad(mean_loss, run, validation_data), epoch)
    history.validation[epoch] = validation
    if not validation then
      history.best_epoch = epoch
    elseif validation < least_loss then
      history.best_epoch = epoch
      least_loss = validation
      best_weights = run.network:weights()
    end
    notify(run, "on_epoch", { epoch = epoch, loss = history.training[epoch], validation = validation })
    if run.stopped or epoch - history.best_epoch >= (settings.patience or math.huge) then break end
    bar:update(epoch, ("loss %.4g"):format(validation or history.training[epoch]))
  end
  if best_weights then run.network:load(best_weights) end
  return history
end

--- Gives a function that compiles another, if that is wanted. It warns of a failure only if `compile` is true.
---@param settings table
---@param what string
---@param holder? influa.Module
---@return fun(action: function): function
local function compiler(settings, what, holder)
  local steps = settings.epochs * math.ceil(examples.count(settings.data) / settings.batch)
  local is_wanted = settings.compile
  if is_wanted == nil then is_wanted = steps >= STEPS_WORTH_COMPILING end
  return function(action)
    if not is_wanted then return action end
    return compile.calls_of(action, holder, settings.compile and "nn.train: " .. what)
  end
end

--- Trains a network in place. In the examples, a target that is NaN is left out, `weights` has a number for each
--- example, and `extra` is a table of more tensors with a row for each. The network is called as
--- `network(x, y, extra)`, without y outside training.
---@param network influa.Module
---@param given table
---@return influa.History
local function train(network, given)
  if not module.is_module(network) then errors.fail("bad_argument", "nn.train: the first argument must be a module") end
  local settings = options.check("nn.train", given, RULES)
  if not settings.validation then options.warn_unused("nn.train", given, { patience = "there is no validation" }) end
  local parameters = network:parameters()
  local optimizer = settings.optimizer or optimizers.adam(parameters)
  local dtype = parameters[1] and parameters[1]:dtype() or "float32"
  local data = examples.prepare(settings.data, dtype)
  local validation_data = settings.validation and examples.prepare(settings.validation, dtype)

  local was_flushing = fused.flush_denormals(true)
  local was_recording = tensor.set_recording(true)
  local _ <close> = errors.finally(function()
    fused.flush_denormals(was_flushing)
    tensor.set_recording(was_recording)
  end)
  local function forward(x, y, extra) return module.apply(network, x, y, extra) end
  local is_plain = list.all({ data, validation_data }, examples.are_plain)
  local run = {
    network = network,
    forward = compiler(settings, "the network", network)(forward),
    loss = objective.new(settings.loss, is_plain, compiler(settings, "the loss")),
    optimizer = optimizer,
    settings = settings,
    unchecked = list.distinct(list.concat(parameters, optimizer.parameters or {})),
    steps = 0,
    stopped = false,
  }
  return train_epochs(run, data, validation_data)
end

return train
