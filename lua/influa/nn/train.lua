--- The training loop: shuffled minibatches, validation after each epoch, early stopping.
local errors = require "influa.base.errors"
local fused = require "influa.core.fused"
local losses = require "influa.nn.losses"
local module = require "influa.nn.module"
local optimizers = require "influa.nn.optimizers"
local options = require "influa.base.options"
local progress = require "influa.base.progress"
local tensor = require "influa.base.tensor"

local EVALUATION_BATCH = 512

---@class influa.Examples
---@field x influa.Tensor one example a row
---@field y influa.Tensor

---@class influa.History
---@field training number[] the mean loss of each epoch
---@field validation number[]
---@field best_epoch integer whose weights the network is left with

local EXAMPLES = options.rule(nil, "a table of tensors { x = ..., y = ... }", function(value)
  return type(value) == "table" and tensor.is_tensor(value.x) and tensor.is_tensor(value.y) and value or nil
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
    errors.fail("nn.train: x has shape %s and y %s, but they need the same rows, at least one",
      x:shape_text(), y:shape_text())
  end
  return { x = x:to(dtype), y = y:to(dtype) }
end

--- The network also gets the targets, for teacher forcing. Validation never passes them.
---@param network influa.Module
---@param data influa.Examples
---@param loss function
---@param optimizer influa.Optimizer
---@param settings { batch: integer, shuffle: boolean }
---@return number
local function train_epoch(network, data, loss, optimizer, settings)
  local count, total, batch = #data.x, 0, settings.batch
  local order = settings.shuffle and tensor.permutation(count) or tensor.range(1, count)
  for first = 1, count, batch do
    local rows = order:slice(1, first, math.min(first + batch - 1, count))
    local y = data.y:take(1, rows)
    local value = loss(network(data.x:take(1, rows), y), y)
    total = total + value:item() * #rows
    if total ~= total then break end
    value:backward()
    optimizer:step()
  end
  return total / count
end

---@param network influa.Module
---@param data influa.Examples
---@param loss function
---@return number
local function mean_loss(network, data, loss)
  local count, total = #data.x, 0
  for first = 1, count, EVALUATION_BATCH do
    local last = math.min(first + EVALUATION_BATCH - 1, count)
    total = total + loss(network(data.x:slice(1, first, last)), data.y:slice(1, first, last)):item()
      * (last - first + 1)
  end
  return total / count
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
  local loss = type(settings.loss) == "function" and settings.loss or options.pick("loss", settings.loss, losses)
  local parameters = network:parameters()
  local optimizer = settings.optimizer or optimizers.adam(parameters)
  local dtype = parameters[1] and parameters[1]:dtype() or "float32"
  local data, held_out = prepare(settings.data, dtype), settings.validation and prepare(settings.validation, dtype)

  local flushed, recording = fused.flush_denormals(true), tensor.set_recording(true)
  local _ <close> = errors.finally(function()
    fused.flush_denormals(flushed)
    tensor.set_recording(recording)
  end)
  local bar <close> = progress.start(settings.label, settings.epochs)
  local history, best_weights = { training = {}, validation = {}, best_epoch = 0 }, nil
  for epoch = 1, settings.epochs do
    history.training[epoch] = module.training(train_epoch, network, data, loss, optimizer, settings)
    history.validation[epoch] = held_out and tensor.no_grad(mean_loss, network, held_out, loss)
    local latest = history.validation[epoch] or history.training[epoch]
    if history.training[epoch] * 0 ~= 0 or latest * 0 ~= 0 then
      errors.fail("the loss stopped being a finite number in epoch %d; look for missing values, or lower the rate",
        epoch)
    end
    if not held_out or epoch == 1 or latest < history.validation[history.best_epoch] then
      history.best_epoch, best_weights = epoch, held_out and network:weights()
    elseif settings.patience and epoch - history.best_epoch >= settings.patience then
      break
    end
    bar:update(epoch, ("loss %.4g"):format(latest))
  end
  if best_weights then network:load(best_weights) end
  return history
end

return train
