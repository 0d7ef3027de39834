--- Makes a model of a network: training, early stopping and averaging over seeds, as a window learner.
local fail = require("influa.base.errors").fail
local jobs = require "influa.jobs"
local learner = require "influa.learners.window"
local list = require "influa.base.list"
local module = require "influa.nn.module"
local nn = require "influa.nn"
local options = require "influa.base.options"
local random = require "influa.tensor.random"
local tensor = require "influa.tensor"

local network = {}

local architectures = {}

local RULES = {
  loss = options.choice("huber", list.keys(nn.losses)),
  optimizer = options.choice("adamw", { "sgd", "adam", "adamw" }),
  rate = options.number(0.003),
  weight_decay = options.number(0),
  clip = options.number(),
  betas = options.list(options.number(nil, 0, 1)),
  epsilon = options.number(),
  schedule = options.choice("constant", { "constant", "cosine", "inverse_sqrt" }),
  warmup = options.integer(0, 0),
  epochs = options.integer(100),
  batch = options.integer(64),
  shuffle = options.of_type("boolean", true),
  validation = options.number(0.2, 0, 0.5001),
  patience = options.integer(10),
  members = options.integer(1),
  warm_epochs = options.integer(), -- by default a tenth of the epochs
  covariates = options.choice("window", { "window" }),
}
local DEFINITION = {
  name = options.required(options.of_type("string")),
  options = options.of_type("table", {}),
  window = options.integer(),
  network = options.required(options.of_type("function")),
}

---@param parameters influa.Tensor[]
---@param steps integer in all
---@param settings table
---@return influa.Optimizer
local function optimizer_for(parameters, steps, settings)
  local betas = settings.betas or {}
  return nn[settings.optimizer](parameters, {
    rate = settings.rate, weight_decay = settings.weight_decay, clip = settings.clip,
    beta1 = betas[1], beta2 = betas[2], epsilon = settings.epsilon,
    schedule = settings.schedule == "cosine" and nn.schedules.cosine(steps, settings.warmup)
      or settings.schedule == "inverse_sqrt" and nn.schedules.inverse_sqrt(math.max(1, settings.warmup)) or nil,
  })
end

---@param definition table
---@param shape influa.WindowShape
---@param settings table
---@return influa.Module
local function build(definition, shape, settings)
  local built = definition.network(shape, settings)
  if not module.is_module(built) then fail("'network' must return a module, not %s", options.show(built)) end
  return built
end

---@param definition table
---@param examples influa.TrainingSet
---@param settings table
---@return table
local function fit(definition, examples, settings)
  local data, validation = examples:hold_out(settings.validation)
  local epochs = examples.previous and (settings.warm_epochs or math.ceil(settings.epochs / 10)) or settings.epochs
  local steps = epochs * math.ceil(#data.x / settings.batch)
  local members = jobs.map(list.range(1, settings.members), function(member)
    local built = build(definition, examples.shape, settings)
    if examples.previous then built:load(examples.previous.members[member].weights) end
    local history = nn.train(built, {
      data = data, validation = validation, loss = settings.loss, label = definition.name,
      optimizer = optimizer_for(built:parameters(), steps, settings),
      epochs = epochs, batch = settings.batch, shuffle = settings.shuffle, patience = validation and settings.patience,
    })
    return { weights = built:weights(), history = history }
  end, { label = definition.name })
  return { shape = examples.shape, members = members }
end

local rebuilt = setmetatable({}, { __mode = "k" }) -- modules, by the member that holds their weights

---@param definition table
---@param state table
---@param x influa.Tensor
---@param settings table
---@return influa.Tensor
local function predict(definition, state, x, settings)
  x = x:to("float32")
  return tensor.stack(list.map(state.members, function(member)
    rebuilt[member] = rebuilt[member]
      or random.with_seed(0, build, definition, state.shape, settings):load(member.weights)
    return rebuilt[member](x)
  end)):mean(1)
end

--- Registers an architecture as a model and returns its constructor. `network(shape, options)` returns a module
--- from (batch, shape.window, shape.features) to (batch, shape.outputs). `options` adds options or changes defaults.
---@param given { name: string, options: table?, window: integer?, network: function }
---@return fun(options?: table): influa.Model
function network.define(given)
  local definition = options.check("define_network", given, DEFINITION)
  architectures[definition.name] = definition
  return learner.define {
    name = definition.name,
    window = definition.window,
    dtype = "float32",
    options = options.with_defaults(RULES, definition.options),
    fit = function(examples, settings) return fit(definition, examples, settings) end,
    predict = function(state, x, settings) return predict(definition, state, x, settings) end,
    explain = function(state, x, output, settings)
      x = x:with_grad()
      predict(definition, state, x, settings):select(2, output):sum():backward()
      return x:grad():abs():mean(1)
    end,
  }
end

--- An untrained copy of a network model's module, to inspect or train yourself.
---@param model influa.Model
---@param shape influa.WindowShape
---@return influa.Module
function network.build(model, shape)
  return build(options.pick("network", model.name, architectures), shape, model.options)
end

return network
