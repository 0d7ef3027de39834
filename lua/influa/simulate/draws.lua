--- Random numbers as the simulators need them. All are float32, and bounds may be tensors that broadcast.
local tensor = require "influa.tensor"

local draws = {}

--- Uniform between two numbers.
---@param low influa.Operand
---@param high influa.Operand
---@param shape integer[]
---@return influa.Tensor
function draws.uniform(low, high, shape) return tensor.uniform(shape, "float32") * (high - low) + low end

--- Uniform on the log scale.
---@param low number
---@param high number
---@param shape integer[]
---@return influa.Tensor
function draws.log_uniform(low, high, shape) return draws.uniform(math.log(low), math.log(high), shape):exp() end

--- Normal around 0.
---@param sd influa.Operand
---@param shape integer[]
---@return influa.Tensor
function draws.normal(sd, shape) return tensor.normal(shape, "float32") * sd end

--- A factor around 1 whose logarithm is normal.
---@param sd influa.Operand
---@param shape integer[]
---@return influa.Tensor
function draws.lognormal(sd, shape) return draws.normal(sd, shape):exp() end

--- 1 with this probability, else 0.
---@param probability influa.Operand
---@param shape integer[]
---@return influa.Tensor
function draws.bernoulli(probability, shape) return tensor.uniform(shape, "float32"):lt(probability) end

--- y[t] = inputs[t] + persistence * y[t - 1], from y[0] = start.
---@param inputs influa.Tensor (weeks, ...)
---@param persistence influa.Operand
---@param start influa.Operand
---@return influa.Tensor
function draws.recursive_filter(inputs, persistence, start)
  local weeks, now = {}, start
  for week = 1, #inputs do
    now = inputs:select(1, week) + now * persistence
    weeks[week] = now
  end
  return tensor.stack(weeks)
end

--- Noise that persists from week to week: an AR(1) process with a standard deviation of 1.
---@param persistence influa.Operand
---@param shape integer[] weeks first
---@return influa.Tensor
function draws.ar1(persistence, shape)
  local kept = tensor.from(persistence, "float32")
  local shocks = draws.uniform(-math.sqrt(3), math.sqrt(3), shape) -- their sums are nearly normal
  return draws.recursive_filter(shocks * (1 - kept:square()):sqrt(), kept, draws.normal(1, shocks[1]:shape()))
end

--- Noise whose slope persists too: an AR(1) process filtered again, with a standard deviation of 1.
---@param persistence influa.Tensor
---@param shape integer[] weeks first
---@return influa.Tensor
function draws.smooth_ar1(persistence, shape)
  local size = (1 - persistence:square()) / (1 + persistence:square()):sqrt()
  return draws.recursive_filter(draws.ar1(persistence, shape) * size, persistence, 0)
end

return draws
