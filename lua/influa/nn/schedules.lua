--- Learning-rate schedules. Each returns a function from the step, counted from 1, to a factor on the rate.
local schedules = {}

---@alias influa.Schedule fun(step: integer): number

--- Leaves the rate as it is.
---@return influa.Schedule
function schedules.constant()
  return function() return 1 end
end

--- Half a cosine from 1 to 0 over `steps`, after rising linearly for `warmup` steps.
---@param steps integer
---@param warmup? integer
---@return influa.Schedule
function schedules.cosine(steps, warmup)
  warmup = warmup or 0
  return function(step)
    if step <= warmup then return step / warmup end
    local done = math.min(1.0, (step - 1 - warmup) / (steps - warmup))
    return (1 + math.cos(math.pi * done)) / 2
  end
end

--- Multiplies the rate by `factor` after every `every` steps.
---@param every integer
---@param factor number
---@return influa.Schedule
function schedules.step(every, factor)
  return function(step) return factor ^ ((step - 1) // every) end
end

--- Rises linearly to 1 at `warmup`, then falls with the inverse square root (Vaswani et al. 2017).
---@param warmup integer
---@return influa.Schedule
function schedules.inverse_sqrt(warmup)
  return function(step) return math.min(step / warmup, (warmup / step) ^ 0.5) end
end

return schedules
