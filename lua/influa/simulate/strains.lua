--- Epidemics from their mechanism: two strains that spread by SIRS equations between coupled places. Transmission
--- follows the seasons and drifts, immunity wanes, and now and then a variant escapes part of it.
local draws = require "influa.simulate.draws"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local strains = {}

strains.BURN_IN = 104 -- weeks until the start is forgotten

local STEPS_IN_A_WEEK = 2

--- The reproduction number in a population with no immunity: (weeks, places, worlds).
---@param frame influa.Frame
---@param is_seasonal influa.Tensor
---@return influa.Tensor
local function reproduction_numbers(frame, is_seasonal)
  local world = frame.by_world
  local basic = draws.between(1.25, 2.6 - 0.6 * is_seasonal, world)
  local forcing = draws.between(0.08 * is_seasonal, 0.08 + 0.2 * is_seasonal, world)
  local coldest = frame.winter + draws.normal(2.5, world) + 3 * draws.drift(0.98, frame.by_week)
  local shared = draws.drift(draws.between(0.8, 0.97, world), frame.by_week) * draws.between(0.03, 0.1, world)
  local own = draws.drift(draws.between(0.6, 0.95, world), frame.shape) * draws.log_between(0.025, 0.11, world)
  return basic * (forcing * frame:yearly(coldest) + shared + own):exp()
end

--- The share of the immune who become susceptible again in each step: (weeks, 1, worlds).
---@param frame influa.Frame
---@param is_seasonal influa.Tensor
---@return influa.Tensor
local function loss_of_immunity(frame, is_seasonal)
  local years = draws.log_between(0.7, 4, frame.by_world) * (1 + 1.2 * is_seasonal)
  local variants = draws.happens((1.4 - is_seasonal) / 52, frame.by_week) * draws.between(0, 0.35, frame.by_week)
  local escape = draws.accumulate(variants / 6, 5 / 6, 0) -- a variant takes some weeks to take over
  return (1 / (52 * years) + escape) / STEPS_IN_A_WEEK
end

--- One strain's weekly infections.
---@param frame influa.Frame
---@param is_seasonal influa.Tensor
---@return influa.Tensor
local function infections(frame, is_seasonal)
  local world = frame.by_world
  local numbers, waning = reproduction_numbers(frame, is_seasonal), loss_of_immunity(frame, is_seasonal)
  local generations = 7 / STEPS_IN_A_WEEK / draws.between(4, 10, world) -- in a step
  local coupling, imported = draws.log_between(0.002, 0.1, world), draws.log_between(3e-7, 6e-5, world)
  local susceptible, infected = tensor.div(1, numbers[1]):minimum(1), tensor.full(frame.by_place, 1e-4, "float32")
  local weeks = {}
  for week = 1, #numbers do
    for _ = 1, STEPS_IN_A_WEEK do
      local exposed = infected + coupling * (infected:mean(1, true) - infected) + imported
      local growth = generations * (numbers[week] * susceptible - 1)
      infected = (exposed * growth:exp()):minimum(susceptible / 3)
      susceptible = susceptible - infected + waning[week] * (1 - susceptible)
    end
    weeks[week] = infected
  end
  return tensor.stack(weeks)
end

--- Incidence (weeks, places, worlds), with each strain weighed by how severe it is at the time.
---@param frame influa.Frame
---@return influa.Tensor
function strains.incidence(frame)
  local is_seasonal = draws.happens(0.6, frame.by_world)
  local by_strain = list.map({ 1, draws.log_between(0.02, 1, frame.by_world) }, function(usual_severity)
    local severity = (0.4 * draws.drift(0.985, frame.by_week)):exp() * usual_severity
    return infections(frame, is_seasonal) * severity
  end)
  return tensor.add(by_strain[1], by_strain[2])
end

return strains
