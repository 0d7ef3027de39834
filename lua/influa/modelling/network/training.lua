--- How a network model is trained: its options, and one member's training.
local Calendar = require "influa.time.calendar"
local errors = require "influa.base.errors"
local nn = require "influa.nn"
local objective = require "influa.nn.objective"
local options = require "influa.base.options"

local training = {}

local SHARE = options.number(nil, 0, 0.5001)
local SHARE_OR_DATE = options.rule(0.2, SHARE.expected .. ", or a date", function(value)
  if type(value) ~= "string" then return SHARE.convert(value) end
  local is_date = errors.try(Calendar.WEEKLY.span, Calendar.WEEKLY, value)
  if is_date then return value end
end)

training.RULES = {
  loss = objective.rule("huber"):means "What training minimises, on the transformed scale.",
  optimizer = options
    .choice("adamw", { "sgd", "adam", "adamw" })
    :means "The optimiser that turns gradients into steps.",
  rate = options.number(0.003):means "The learning rate.",
  weight_decay = options.number(0):means "How strongly the weights are pulled towards zero.",
  clip = options.number():means "The largest norm of all gradients together.",
  betas = options.list(options.number(nil, 0, 1)):means "Adam's two decay rates (0.9 and 0.999).",
  epsilon = options.number():means "Adam's term that avoids dividing by zero (1e-8).",
  schedule = options
    .choice("constant", { "constant", "cosine", "inverse_sqrt" })
    :means "How the learning rate changes through training.",
  warmup = options.integer(0, 0):means "Steps over which a schedule first rises.",
  epochs = options.integer(100):means "The most passes over the examples.",
  batch = options.integer(64):means "Examples in a step.",
  shuffle = options.of_type("boolean", true):means "Whether each pass takes the examples in a new order.",
  validation = SHARE_OR_DATE:means "The latest share of the examples, or those from a date on, to choose the epoch.",
  patience = options.integer(10):means "Epochs without a better validation loss after which training stops.",
  members = options.integer(1):means "Networks trained from different seeds, and averaged.",
  warm_epochs = options.integer():means "Epochs in a warm fit; by default a tenth of `epochs`.",
  compile = options.declared("influa.nn.train").compile,
}

--- Why options have no effect.
---@param settings table
---@return table<string, string>
function training.unused(settings)
  local reasons = {}
  if settings.schedule == "constant" then reasons.warmup = "the schedule is constant" end
  if settings.validation == 0 then reasons.patience = "there is no validation" end
  return reasons
end

---@param steps integer of all the epochs
---@param settings table
---@return influa.Schedule?
local function schedule_for(steps, settings)
  if settings.schedule == "cosine" then return nn.schedules.cosine(steps, settings.warmup) end
  if settings.schedule == "inverse_sqrt" then return nn.schedules.inverse_sqrt(math.max(1, settings.warmup)) end
  return nil
end

---@param parameters influa.Tensor[]
---@param steps integer of all the epochs
---@param settings table
---@return influa.Optimizer
local function optimizer_for(parameters, steps, settings)
  local betas = settings.betas or {}
  if #betas > 2 then errors.fail("bad_option", "'betas' has two numbers at most") end
  if settings.optimizer == "sgd" and (#betas > 0 or settings.epsilon) then
    errors.fail("bad_option", "'betas' and 'epsilon' are Adam's options, not sgd's")
  end
  local optimizer = nn[settings.optimizer] --[[@as function]]
  return optimizer(parameters, {
    rate = settings.rate,
    weight_decay = settings.weight_decay,
    clip = settings.clip,
    beta1 = betas[1],
    beta2 = betas[2],
    epsilon = settings.epsilon,
    schedule = schedule_for(steps, settings),
  })
end

---@param network influa.Module
---@param examples influa.TrainingSet
---@param plan { loss: any, label: string, is_warm: boolean }
---@param settings table
---@return influa.History
function training.run(network, examples, plan, settings)
  local data, validation
  if type(settings.validation) == "string" then
    data, validation = examples:hold_out_from(settings.validation)
  else
    data, validation = examples:hold_out(settings.validation)
  end
  local epochs = settings.epochs
  if plan.is_warm then epochs = settings.warm_epochs or math.ceil(epochs / 10) end
  ---@cast epochs integer
  local steps = epochs * math.ceil(#data.days / settings.batch)
  return nn.train(network, {
    data = data,
    validation = validation,
    patience = validation and settings.patience,
    loss = plan.loss,
    label = plan.label,
    optimizer = optimizer_for(network:parameters(), steps, settings),
    epochs = epochs,
    batch = settings.batch,
    shuffle = settings.shuffle,
    compile = settings.compile,
  })
end

return training
