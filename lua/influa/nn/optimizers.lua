--- Optimisers. `step()` applies the parameters' gradients and clears them.
local fail = require("influa.base.errors").fail
local fused = require "influa.core.fused"
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.base.tensor"

local optimizers = {}

---@class influa.Optimizer
---@field steps integer taken so far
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
  if #parameters == 0 then fail("there are no parameters to train; make them with nn.parameter") end
  return {
    steps = 0,
    step = function(self)
      self.steps = self.steps + 1
      local norm = settings.clip and fused.grad_norm(parameters)
      local rate = settings.rate * (settings.schedule and settings.schedule(self.steps) or 1)
      update(self.steps, rate, norm and norm > settings.clip and settings.clip / norm or 1)
    end,
  }
end

--- Stochastic gradient descent. Options: rate, momentum, weight_decay, clip, schedule.
---@param parameters influa.Tensor[]
---@param given? table
---@return influa.Optimizer
function optimizers.sgd(parameters, given)
  local settings, velocities = options.check("nn.sgd", given, SGD), {}
  return optimizer(parameters, settings, function(_, rate, grad_scale)
    for i, parameter in ipairs(parameters) do
      local weights, grad = parameter:detach(), parameter:grad()
      if grad then
        velocities[i] = (velocities[i] or 0) * settings.momentum + grad * grad_scale + weights * settings.weight_decay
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
    now.step, now.rate, now.grad_scale = step, rate, grad_scale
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
