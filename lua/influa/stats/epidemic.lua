--- Compartment models, integrated by the midpoint method. Compartments are shares of the population.
--- Any of the numbers may be a tensor, which simulates a whole ensemble at once.
local Calendar = require "influa.time.calendar"
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local epidemic = {}

---@class influa.Compartments
---@field susceptible number|influa.Tensor
---@field exposed? number|influa.Tensor
---@field infectious number|influa.Tensor
---@field incidence? number|influa.Tensor infections during the last time step

---@class influa.EpidemicParameters
---@field r0 number|influa.Tensor
---@field infectious_days number|influa.Tensor
---@field imports number|influa.Tensor a daily risk of infection from outside
---@field latent_days? number|influa.Tensor when there is an exposed stage
---@field immune_days? number|influa.Tensor when immunity wanes

local SUBSTEPS = 140 -- of the integration, in each week of `sir`, `sirs` and `seir`
local GRAMS_OF_AIR_IN_CUBIC_METRE = 1200

--- The share of the population that is immune.
---@param state influa.Compartments
---@return number|influa.Tensor
local function recovered(state) return 1 - state.susceptible - state.infectious - (state.exposed or 0) end

--- How fast each compartment changes, per day.
---@param state influa.Compartments
---@param parameters influa.EpidemicParameters
---@return influa.Compartments
local function derivatives(state, parameters)
  local recoveries = state.infectious / parameters.infectious_days
  local infections = state.susceptible * (parameters.r0 * recoveries + parameters.imports)
  local waning = parameters.immune_days and recovered(state) / parameters.immune_days or 0
  local derivative = { susceptible = waning - infections, incidence = infections }
  local onsets = infections
  if state.exposed then
    onsets = state.exposed / assert(parameters.latent_days, "an exposed stage needs latent_days")
    derivative.exposed = infections - onsets
  end
  derivative.infectious = onsets - recoveries
  return derivative
end

--- The compartments after some days at these rates of change.
---@param state influa.Compartments
---@param derivative influa.Compartments
---@param days number
---@return influa.Compartments
local function euler_step(state, derivative, days)
  local later = {
    susceptible = state.susceptible + derivative.susceptible * days,
    infectious = state.infectious + derivative.infectious * days,
  }
  if state.incidence and derivative.incidence then later.incidence = state.incidence + derivative.incidence * days end
  if state.exposed and derivative.exposed then later.exposed = state.exposed + derivative.exposed * days end
  return later
end

--- The compartments one time step later.
---@param start influa.Compartments
---@param parameters influa.EpidemicParameters
---@param time influa.Calendar
---@param substeps integer of the integration
---@return influa.Compartments
function epidemic.advance(start, parameters, time, substeps)
  local days = time:days_per_step() / substeps
  ---@type influa.Compartments
  local state = {
    susceptible = start.susceptible,
    exposed = start.exposed,
    infectious = start.infectious,
    incidence = 0,
  }
  for _ = 1, substeps do
    local midpoint = euler_step(state, derivatives(state, parameters), days / 2)
    state = euler_step(state, derivatives(midpoint, parameters), days)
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

local SIR = options.declare("influa.stats.sir", {
  weeks = options.integer(Calendar.WEEKLY:steps { years = 1 }):means "The number of weeks to simulate.",
  r0 = options.any(1.5):means "The basic reproduction number, or a function that gives it for each week.",
  infectious_days = options.number(4, 1):means "The mean infectious period, in days.",
  susceptible = options
    .number(nil, 0, 1.0000001)
    :means "The susceptible share at the start; by default all who are not infectious.",
  infectious = options.number(1e-4, 0, 1):means "The infectious share at the start.",
  imports = options.number(0):means "The daily risk of infection from outside.",
})
local IMMUNE_DAYS = options.number(nil, 1):means "The mean duration of immunity, in days."
local SIRS = options.declare("influa.stats.sirs", list.merge(SIR, { immune_days = IMMUNE_DAYS:with_default(1460) }))
local LATENT_DAYS = options.number(2, 1):means "The mean latent period, in days."
local SEIR =
  options.declare("influa.stats.seir", list.merge(SIR, { latent_days = LATENT_DAYS, immune_days = IMMUNE_DAYS }))
local WEEKLY_R0 = { r0 = options.required(options.number()) }

---@param name string of the model
---@param r0 any as it was given: a number, or a function of the week
---@param week integer
---@return number
local function r0_in_week(name, r0, week)
  local value = r0
  if type(r0) == "function" then value = r0(week) end
  return options.check(name, { r0 = value }, WEEKLY_R0).r0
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
    state = epidemic.advance(state, parameters, Calendar.WEEKLY, SUBSTEPS)
    states[week] = state
  end
  local series = { recovered = tensor.new(list.map(states, recovered)) }
  for compartment in pairs(state) do
    series[compartment] = tensor.new(list.pluck(states, compartment))
  end
  return series
end

--- Simulates an SIR model, and gives the weekly series `susceptible`, `infectious`, `recovered` and `incidence`.
---@param given? table
---@return table<string, influa.Tensor>
function epidemic.sir(given) return simulate("sir", given, SIR) end

--- As `sir`, with immunity that wanes.
---@param given? table
---@return table<string, influa.Tensor>
function epidemic.sirs(given) return simulate("sirs", given, SIRS) end

--- As `sir`, with an exposed compartment. Immunity wanes only if `immune_days` is given.
---@param given? table
---@return table<string, influa.Tensor>
function epidemic.seir(given) return simulate("seir", given, SEIR) end

return epidemic
