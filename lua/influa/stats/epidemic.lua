--- Compartment models, integrated by the midpoint method. Compartments are shares of the population.
--- Any of the numbers may be a tensor, which simulates a whole ensemble at once.
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local epidemic = {}

---@class influa.Compartments
---@field susceptible number|influa.Tensor
---@field exposed? number|influa.Tensor
---@field infectious number|influa.Tensor
---@field incidence? number|influa.Tensor infections during the last week

---@class influa.EpidemicParameters
---@field r0 number|influa.Tensor
---@field infectious_days number|influa.Tensor
---@field imports number|influa.Tensor a daily risk of infection from outside
---@field latent_days? number|influa.Tensor when there is an exposed stage
---@field immune_days? number|influa.Tensor when immunity wanes

local STEPS_IN_WEEK = 140
local GRAMS_OF_AIR_IN_CUBIC_METRE = 1200

--- The share of the population that is immune.
---@param state influa.Compartments
---@return number|influa.Tensor
local function recovered(state) return 1 - state.susceptible - state.infectious - (state.exposed or 0) end

--- How fast each compartment changes, per day.
---@param state influa.Compartments
---@param parameters influa.EpidemicParameters
---@return influa.Compartments
local function slopes(state, parameters)
  local recoveries = state.infectious / parameters.infectious_days
  local infections = state.susceptible * (parameters.r0 * recoveries + parameters.imports)
  local waning = parameters.immune_days and recovered(state) / parameters.immune_days or 0
  local slope = { susceptible = waning - infections, incidence = infections }
  local onsets = infections
  if state.exposed then
    onsets = state.exposed / assert(parameters.latent_days, "an exposed stage needs latent_days")
    slope.exposed = infections - onsets
  end
  slope.infectious = onsets - recoveries
  return slope
end

--- The compartments after some days at these slopes.
---@param state influa.Compartments
---@param slope influa.Compartments
---@param days number
---@return influa.Compartments
local function moved(state, slope, days)
  local later = {
    susceptible = state.susceptible + slope.susceptible * days,
    infectious = state.infectious + slope.infectious * days,
  }
  if state.incidence and slope.incidence then later.incidence = state.incidence + slope.incidence * days end
  if state.exposed and slope.exposed then later.exposed = state.exposed + slope.exposed * days end
  return later
end

--- The compartments a week later.
---@param start influa.Compartments
---@param parameters influa.EpidemicParameters
---@param steps integer
---@return influa.Compartments
function epidemic.week(start, parameters, steps)
  local days = 7 / steps
  ---@type influa.Compartments
  local state = {
    susceptible = start.susceptible,
    exposed = start.exposed,
    infectious = start.infectious,
    incidence = 0,
  }
  for _ = 1, steps do
    local midpoint = moved(state, slopes(state, parameters), days / 2)
    state = moved(state, slopes(midpoint, parameters), days)
  end
  return state
end

--- R0 in air of this absolute humidity (g/m3): from `most` when dry towards `least` (Shaman et al. 2010).
---@param humidity number|influa.Tensor
---@param least number|influa.Tensor
---@param most number|influa.Tensor
---@return number|influa.Tensor
function epidemic.humid_r0(humidity, least, most)
  local specific_humidity = humidity / GRAMS_OF_AIR_IN_CUBIC_METRE
  local dryness = math.exp(1) ^ (-180 * specific_humidity) -- a power, because it serves numbers and tensors alike
  return least + (most - least) * dryness
end

local SIR = {
  weeks = options.integer(52),
  r0 = options.any(1.5),
  infectious_days = options.number(4, 1),
  susceptible = options.number(nil, 0, 1.0000001),
  infectious = options.number(1e-4, 0, 1),
  imports = options.number(0),
}
local SIRS = list.merge(SIR, { immune_days = options.number(1460, 1) })
local SEIR = list.merge(SIR, { latent_days = options.number(2, 1), immune_days = options.number(nil, 1) })
local WEEKLY = { r0 = options.required(options.number()) }

---@param name string of the model
---@param r0 any as it was given: a number, or a function of the week
---@param week integer
---@return number
local function r0_in_week(name, r0, week)
  local value = r0
  if type(r0) == "function" then value = r0(week) end
  return options.check(name, { r0 = value }, WEEKLY).r0
end

---@param name string
---@param given? table
---@param rules table<string, influa.Rule>
---@return table<string, influa.Tensor>
local function simulate(name, given, rules)
  local settings = options.check(name, given, rules)
  ---@type influa.Compartments
  local state = { susceptible = settings.susceptible or 1 - settings.infectious, infectious = settings.infectious }
  if settings.latent_days then state.exposed = 0 end
  local states = {}
  for week = 1, settings.weeks do
    local parameters = list.merge(settings, { r0 = r0_in_week(name, settings.r0, week) })
    state = epidemic.week(state, parameters, STEPS_IN_WEEK)
    states[week] = state
  end
  local series = { recovered = tensor.new(list.map(states, recovered)) }
  for compartment in pairs(state) do
    series[compartment] = tensor.new(list.pluck(states, compartment))
  end
  return series
end

--- Weekly susceptible, infectious, recovered and incidence. Options: weeks, r0 (a number, or a function of the week),
--- infectious_days, susceptible and infectious (at the start), imports (a daily risk of infection from outside).
---@param given? table
---@return table<string, influa.Tensor>
function epidemic.sir(given) return simulate("sir", given, SIR) end

--- As `sir`, with immunity that lasts immune_days.
---@param given? table
---@return table<string, influa.Tensor>
function epidemic.sirs(given) return simulate("sirs", given, SIRS) end

--- As `sir`, with an exposed stage of latent_days, and optionally immune_days.
---@param given? table
---@return table<string, influa.Tensor>
function epidemic.seir(given) return simulate("seir", given, SEIR) end

return epidemic
