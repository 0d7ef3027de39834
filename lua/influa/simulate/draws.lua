--- Random numbers as the simulators need them. All are float32, and bounds may be tensors that broadcast.
local tensor = require "influa.tensor"

local draws = {}

--- Evenly between two numbers.
---@param low influa.Operand
---@param high influa.Operand
---@param shape integer[]
---@return influa.Tensor
function draws.between(low, high, shape) return tensor.uniform(shape, "float32") * (high - low) + low end

--- Evenly on the log scale.
---@param low number
---@param high number
---@param shape integer[]
---@return influa.Tensor
function draws.log_between(low, high, shape) return draws.between(math.log(low), math.log(high), shape):exp() end

--- Normal around 0.
---@param spread influa.Operand
---@param shape integer[]
---@return influa.Tensor
function draws.normal(spread, shape) return tensor.normal(shape, "float32") * spread end

--- A factor around 1 whose logarithm is normal.
---@param spread influa.Operand
---@param shape integer[]
---@return influa.Tensor
function draws.factor(spread, shape) return draws.normal(spread, shape):exp() end

--- 1 with this chance, else 0.
---@param chance influa.Operand
---@param shape integer[]
---@return influa.Tensor
function draws.happens(chance, shape) return tensor.uniform(shape, "float32"):lt(chance) end

--- Each week keeps the share `memory` of the week before, and adds its own input.
---@param inputs influa.Tensor (weeks, ...)
---@param memory influa.Operand
---@param start influa.Operand
---@return influa.Tensor
function draws.accumulate(inputs, memory, start)
  local weeks, now = {}, start
  for week = 1, #inputs do
    now = inputs:select(1, week) + now * memory
    weeks[week] = now
  end
  return tensor.stack(weeks)
end

--- Noise that persists from week to week: an AR(1) process with a standard deviation of 1.
---@param memory influa.Operand
---@param shape integer[] weeks first
---@return influa.Tensor
function draws.drift(memory, shape)
  local kept = tensor.from(memory, "float32")
  local shocks = draws.between(-math.sqrt(3), math.sqrt(3), shape) -- their sums are as good as normal, and cheaper
  return draws.accumulate(shocks * (1 - kept:square()):sqrt(), kept, draws.normal(1, shocks[1]:shape()))
end

--- Noise whose slope persists too, with a standard deviation of 1.
---@param memory influa.Tensor
---@param shape integer[] weeks first
---@return influa.Tensor
function draws.smooth_drift(memory, shape)
  local size = (1 - memory:square()) / (1 + memory:square()):sqrt()
  return draws.accumulate(draws.drift(memory, shape) * size, memory, 0)
end

return draws
