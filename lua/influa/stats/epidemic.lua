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

--- Rates per day. `p` has r0, infectious_days, imports, and where they apply latent_days and immune_days.
---@param state influa.Compartments
---@param p table
---@return influa.Compartments
local function slopes(state, p)
  local recovering = state.infectious / p.infectious_days
  local infected = state.susceptible * (p.r0 * recovering + p.imports)
  local onsets = state.exposed and state.exposed / p.latent_days or infected
  local waning = p.immune_days and (1 - state.susceptible - state.infectious - (state.exposed or 0)) / p.immune_days
    or 0
  return {
    susceptible = waning - infected, exposed = state.exposed and infected - onsets, infectious = onsets - recovering,
    incidence = infected,
  }
end

---@param state influa.Compartments
---@param slope influa.Compartments
---@param days number
---@return influa.Compartments
local function moved(state, slope, days)
  local out = {}
  for name, value in pairs(state) do out[name] = value + slope[name] * days end
  return out
end

--- The compartments a week later.
---@param state influa.Compartments
---@param parameters table
---@param steps integer
---@return influa.Compartments
function epidemic.week(state, parameters, steps)
  state = { susceptible = state.susceptible, exposed = state.exposed, infectious = state.infectious, incidence = 0 }
  for _ = 1, steps do
    state = moved(state, slopes(moved(state, slopes(state, parameters), 3.5 / steps), parameters), 7 / steps)
  end
  return state
end

--- R0 in air of this absolute humidity (g/m3): from `most` when dry towards `least` (Shaman et al. 2010).
---@param humidity number|influa.Tensor
---@param least number|influa.Tensor
---@param most number|influa.Tensor
---@return number|influa.Tensor
function epidemic.humid_r0(humidity, least, most)
  local specific = humidity / 1200 -- kg of water in a kg of air
  return least + (most - least) * math.exp(1) ^ (-180 * specific)
end

local SIR = {
  weeks = options.integer(52),
  r0 = options.any(1.5),
  infectious_days = options.number(4, 1),
  susceptible = options.number(nil, 0, 1.0000001),
  infectious = options.number(1e-4, 0, 1),
  imports = options.number(0),
}

---@param name string
---@param given? table
---@param rules table
---@return table<string, influa.Tensor>
local function simulate(name, given, rules)
  local p = options.check(name, given, rules)
  local r0 = p.r0
  local state = {
    susceptible = p.susceptible or 1 - p.infectious, exposed = p.latent_days and 0, infectious = p.infectious,
  }
  local states = list.map(list.range(1, p.weeks), function(week)
    p.r0 = options.check(name, { r0 = type(r0) == "function" and r0(week) or r0 }, { r0 = options.number() }).r0
    state = epidemic.week(state, p, 140)
    return state
  end)
  local series = {}
  for key in pairs(state) do series[key] = tensor.new(list.map(states, function(each) return each[key] end)) end
  series.recovered = 1 - series.susceptible - series.infectious - (series.exposed or 0)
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
function epidemic.sirs(given)
  return simulate("sirs", given, list.merge(SIR, { immune_days = options.number(1460, 1) }))
end

--- As `sir`, with an exposed stage of latent_days, and optionally immune_days.
---@param given? table
---@return table<string, influa.Tensor>
function epidemic.seir(given)
  return simulate("seir", given, list.merge(SIR, {
    latent_days = options.number(2, 1), immune_days = options.number(nil, 1),
  }))
end

return epidemic
