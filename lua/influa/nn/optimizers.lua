--- Optimisers. `step()` applies the parameters' gradients and clears them.
local fail = require("influa.base.errors").fail
local fused = require "influa.core.fused"
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local optimizers = {}

---@class influa.Optimizer
---@field steps integer taken so far
---@field parameters influa.Tensor[]
---@field step fun(self: influa.Optimizer)

local COMMON = {
  rate = options.number(0.001),
  weight_decay = options.number(0),
  clip = options.number(), -- the largest norm of all gradients together
  schedule = options.of_type("function"), -- step -> a factor on the rate
}
local SGD = list.merge(COMMON, { momentum = options.number(0, 0, 1) })
local ADAM = list.merge(COMMON, {
  beta1 = options.number(0.9, 0, 1),
  beta2 = options.number(0.999, 0, 1),
  epsilon = options.number(1e-8),
})

---@param parameters influa.Tensor[]
---@param settings table
---@param update fun(step: integer, rate: number, grad_scale: number)
---@return influa.Optimizer
local function optimizer(parameters, settings, update)
  if not list.is_list(parameters) then fail("an optimiser needs a list of parameters, such as module:parameters()") end
  if #parameters == 0 then fail("there are no parameters to train; make them with nn.parameter") end
  for i, parameter in ipairs(parameters) do
    if not tensor.is_parameter(parameter) then
      fail("item %d cannot be trained: it must come straight from nn.parameter or with_grad", i)
    end
  end
  return {
    steps = 0,
    parameters = parameters,
    step = function(self)
      self.steps = self.steps + 1
      local rate, grad_scale = settings.rate, 1.0
      if settings.schedule then rate = rate * settings.schedule(self.steps) end
      if settings.clip then
        local norm = fused.grad_norm(parameters)
        if norm > settings.clip then grad_scale = settings.clip / norm end
      end
      update(self.steps, rate, grad_scale)
    end,
  }
end

--- Stochastic gradient descent. Like the others, its `step()` applies the gradients and clears them. Options:
--- rate, momentum, weight_decay, clip, schedule.
---@param parameters influa.Tensor[]
---@param given? table
---@return influa.Optimizer
function optimizers.sgd(parameters, given)
  local settings = options.check("nn.sgd", given, SGD)
  local velocities = {}
  return optimizer(parameters, settings, function(_, rate, grad_scale)
    for i, parameter in ipairs(parameters) do
      local weights, grad = parameter:detach(), parameter:grad()
      if grad then
        local carried = (velocities[i] or 0) * settings.momentum
        velocities[i] = carried + grad * grad_scale + weights * settings.weight_decay
        weights:assign(weights - velocities[i] * rate)
        parameter:clear_grad()
      end
    end
  end)
end

---@param parameters influa.Tensor[]
---@param settings table
---@param decoupled boolean
---@return influa.Optimizer
local function adam(parameters, settings, decoupled)
  local moments = list.map(parameters, function(p) return tensor.zeros({ 2, p:size() }, p:dtype()) end)
  local now = list.merge(settings, {
    decay = decoupled and 0 or settings.weight_decay,
    decoupled_decay = decoupled and settings.weight_decay or 0,
  })
  return optimizer(parameters, settings, function(step, rate, grad_scale)
    now.step = step
    now.rate = rate
    now.grad_scale = grad_scale
    fused.adam(parameters, moments, now)
  end)
end

--- Adam; weight decay is added to the gradient. Options: rate, beta1, beta2, epsilon, weight_decay, clip, schedule.
---@param parameters influa.Tensor[]
---@param given? table
---@return influa.Optimizer
function optimizers.adam(parameters, given) return adam(parameters, options.check("nn.adam", given, ADAM), false) end

--- AdamW: as Adam, but weight decay shrinks the weights directly.
---@param parameters influa.Tensor[]
---@param given? table
---@return influa.Optimizer
function optimizers.adamw(parameters, given) return adam(parameters, options.check("nn.adamw", given, ADAM), true) end

return optimizers
