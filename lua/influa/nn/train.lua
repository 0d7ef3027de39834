--- The training loop: shuffled minibatches, validation after each epoch, early stopping.
local errors = require "influa.base.errors"
local fused = require "influa.core.fused"
local gradients = require "influa.tensor.gradients"
local list = require "influa.base.list"
local log = require "influa.base.log"
local losses = require "influa.nn.losses"
local module = require "influa.nn.module"
local numbers = require "influa.base.numbers"
local optimizers = require "influa.nn.optimizers"
local options = require "influa.base.options"
local progress = require "influa.base.progress"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local EVALUATION_BATCH = 512

---@class influa.Examples
---@field x influa.Tensor one example a row
---@field y influa.Tensor

---@class influa.History
---@field training number[] the mean loss of each epoch
---@field validation number[]
---@field best_epoch integer whose weights the network is left with

local EXAMPLES = options.rule(nil, "a table of tensors { x = ..., y = ... }", function(value)
  if type(value) == "table" and tensor.is_tensor(value.x) and tensor.is_tensor(value.y) then return value end
end)

local RULES = {
  data = options.required(EXAMPLES),
  validation = EXAMPLES,
  loss = options.any("mse"),
  optimizer = options.of_type("table"),
  epochs = options.integer(100),
  batch = options.integer(32),
  shuffle = options.of_type("boolean", true),
  patience = options.integer(),
  label = options.of_type("string", "training"),
}

---@param examples influa.Examples
---@param dtype influa.DType
---@return influa.Examples
local function prepare(examples, dtype)
  local x, y = examples.x, examples.y
  if x:rank() == 0 or y:rank() == 0 or #x ~= #y or #x == 0 then
    local template = "nn.train: x has shape %s and y %s, but they need the same rows, at least one"
    errors.fail(template, x:shape_text(), y:shape_text())
  end
  return { x = x:to(dtype), y = y:to(dtype) }
end

--- Runs the first backward pass, and warns if it reaches parameters that nothing will train.
---@param value influa.Tensor the loss
---@param trained influa.Tensor[]
local function first_backward(value, trained)
  for _, parameter in ipairs(trained) do parameter:clear_grad() end -- or it would count in this step
  local used = fused.count_leaves(value)
  value:backward()
  local strays = used - #list.filter(trained, tensor.grad)
  if strays == 0 then return end
  local template = "nn.train: the loss uses %s that the network does not hold, so they are not trained; "
    .. "put their layers in the module's table, or call them in tensor.no_grad"
  log.warn_once(template, text.count(strays, "parameter"))
end

--- What stays the same through training.
---@class influa.Training
---@field network influa.Module
---@field loss function
---@field optimizer influa.Optimizer
---@field batch integer
---@field shuffle boolean
---@field unchecked? influa.Tensor[] the parameters, until the first step

--- The network also gets the targets, for teacher forcing. Validation never passes them.
---@param run influa.Training
---@param data influa.Examples
---@return number
local function train_epoch(run, data)
  local count, total = #data.x, 0
  local order = run.shuffle and tensor.permutation(count) or tensor.range(1, count)
  gradients.forget_cuts()
  for first = 1, count, run.batch do
    local rows = order:slice(1, first, math.min(first + run.batch - 1, count))
    local x, y = data.x:take(1, rows), data.y:take(1, rows)
    local value = run.loss(module.apply(run.network, x, y), y)
    total = total + value:item() * #rows
    if not numbers.is_known(total) then break end
    if run.unchecked then first_backward(value, run.unchecked) else value:backward() end
    run.unchecked = nil
    run.optimizer:step()
  end
  return total / count
end

---@param run influa.Training
---@param data influa.Examples
---@return number
local function mean_loss(run, data)
  local count, total = #data.x, 0
  for first = 1, count, EVALUATION_BATCH do
    local last = math.min(first + EVALUATION_BATCH - 1, count)
    local x, y = data.x:slice(1, first, last), data.y:slice(1, first, last)
    total = total + run.loss(run.network(x), y):item() * #x
  end
  return total / count
end

---@param loss number
---@param epoch integer
---@return number loss
local function check_finite(loss, epoch)
  if numbers.is_finite(loss) then return loss end
  local template = "the loss stopped being a finite number in epoch %d; look for missing values, or lower the rate"
  return errors.fail(template, epoch)
end

---@param run influa.Training
---@param data influa.Examples
---@param held_out? influa.Examples
---@param settings table
---@return influa.History
local function train_epochs(run, data, held_out, settings)
  local bar <close> = progress.start(settings.label, settings.epochs)
  local history = { training = {}, validation = {}, best_epoch = 0 }
  local least_loss, best_weights = math.huge, nil
  for epoch = 1, settings.epochs do
    local loss = check_finite(module.training(train_epoch, run, data), epoch)
    history.training[epoch] = loss
    if held_out then
      loss = check_finite(tensor.no_grad(mean_loss, run, held_out), epoch)
      history.validation[epoch] = loss
    end
    if not held_out then
      history.best_epoch = epoch
    elseif loss < least_loss then
      history.best_epoch = epoch
      least_loss = loss
      best_weights = run.network:weights()
    elseif settings.patience and epoch - history.best_epoch >= settings.patience then
      break
    end
    bar:update(epoch, ("loss %.4g"):format(loss))
  end
  if best_weights then run.network:load(best_weights) end
  return history
end

--- Trains a network in place. With `validation` it ends with the weights of its best epoch, and stops after
--- `patience` epochs without a better one. Options: data = { x, y }, validation = { x, y }, loss (a name or a
--- function), optimizer (Adam by default), epochs, batch, shuffle, patience, label.
---@param network influa.Module
---@param given table
---@return influa.History
local function train(network, given)
  if not module.is_module(network) then errors.fail("nn.train: the first argument must be a module") end
  local settings = options.check("nn.train", given, RULES)
  if not settings.validation then options.warn_unused("nn.train", given, { patience = "there is no validation" }) end
  local parameters = network:parameters()
  local optimizer = settings.optimizer or optimizers.adam(parameters)
  local loss = settings.loss
  if type(loss) ~= "function" then loss = options.pick("loss", loss, losses) end
  local dtype = parameters[1] and parameters[1]:dtype() or "float32"
  local data = prepare(settings.data, dtype)
  local held_out = settings.validation and prepare(settings.validation, dtype)

  local was_flushing = fused.flush_denormals(true)
  local was_recording = tensor.set_recording(true)
  local _ <close> = errors.finally(function()
    fused.flush_denormals(was_flushing)
    tensor.set_recording(was_recording)
  end)
  local run = {
    network = network,
    loss = loss,
    optimizer = optimizer,
    batch = settings.batch,
    shuffle = settings.shuffle,
    unchecked = list.distinct(list.concat(parameters, optimizer.parameters or {})),
  }
  return train_epochs(run, data, held_out, settings)
end

return train
