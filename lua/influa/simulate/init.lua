--- Synthetic epidemics in many places, as a surveillance system would publish them.
local Frame = require "influa.simulate.frame"
local Panel = require "influa.data.panel"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local random = require "influa.tensor.random"
local releases = require "influa.data.releases"
local reporting = require "influa.simulate.reporting"
local strains = require "influa.simulate.strains"
local tensor = require "influa.tensor"
local waves = require "influa.simulate.waves"

local simulate = {}

local DAYS_TO_RELEASE = 4
local BURN_IN = { seasonal = 26, endemic = 26, sirs = strains.BURN_IN }

local COMMON = {
  weeks = options.integer(260),
  places = options.integer(10),
  start = options.any("2015w40"),
  kind = options.choice(nil, list.keys(BURN_IN)),
  incidence = options.any(),
  seed = options.integer(nil, 0),
}
local WORLDS = list.merge(COMMON, { worlds = options.integer(1) })
local PANEL = list.merge(COMMON, { releases = options.integer(52, 0) })

--- Your own incidence as (weeks, places, worlds), which then settles those sizes.
---@param settings table
---@param given table
---@return influa.Tensor
local function own_incidence(settings, given)
  local incidence = tensor.from(settings.incidence):detach():to("float32")
  local is_usable = incidence:rank() >= 1 and incidence:rank() <= 3 and incidence:any()
  if not is_usable or (incidence:ge(0) * incidence:lt(math.huge)):eq(0):any() then
    fail("simulate: 'incidence' must be (weeks, places, worlds) of numbers from 0 up, and not all 0")
  end
  while incidence:rank() < 3 do
    incidence = incidence:unsqueeze(-1)
  end
  settings.weeks, settings.places, settings.worlds = table.unpack(incidence:shape())
  local reason = "the incidence is given"
  options.warn_unused("simulate", given, { weeks = reason, places = reason, worlds = reason, kind = reason })
  return incidence
end

---@param kind string
---@param frame influa.Frame
---@return influa.Tensor
local function incidence_of(kind, frame)
  if kind == "sirs" then return strains.incidence(frame) end
  if kind == "endemic" then return waves.incidence(frame, waves.ENDEMIC) end
  return waves.incidence(frame, waves.SEASONAL)
end

---@return string
local function random_kind()
  local share = tensor.uniform({}):item()
  if share < 0.45 then return "seasonal" end
  if share < 0.7 then return "endemic" end
  return "sirs"
end

---@param settings table
---@param given table
---@return influa.Worlds
local function run(settings, given)
  local first = Panel.new({ values = { 0 }, start = settings.start }).first
  local own = settings.incidence and own_incidence(settings, given)
  local kind = settings.kind or random_kind()
  local burn_in = own and 0 or BURN_IN[kind]
  local frame = Frame.new(list.merge(settings, { weeks = settings.weeks + burn_in }), first - 7 * burn_in)
  local incidence = own or incidence_of(kind, frame)
  local observed = reporting.observe(frame, incidence)
  local function kept(series) return series:slice(1, burn_in + 1) end
  return {
    first = first,
    incidence = kept(incidence),
    values = kept(observed.values),
    reports = list.map(observed.reports, kept),
    delays = observed.delays,
  }
end

---@param settings table
---@param given? table
---@return influa.Worlds
local function run_seeded(settings, given)
  if settings.seed then return random.with_seed(settings.seed, run, settings, given or {}) end
  return run(settings, given or {})
end

--- Many independent worlds at once, as tensors (weeks, places, worlds): `incidence`, the final `values`, and a list of
--- each week's first three `reports`. `delays` (places, worlds) says how many weeks late a place reports, and `first`
--- is the first week's day. It takes `worlds`, and the options of `influa.simulate.panel` but `releases`.
---@param given? table
---@return influa.Worlds
function simulate.worlds(given) return run_seeded(options.check("simulate", given, WORLDS), given) end

--- The only world's values as they stood when this week was the newest: (weeks, places).
---@param world influa.Worlds
---@param newest integer
---@return influa.Tensor
local function as_released(world, newest)
  local age = newest - tensor.range(1, #world.values):reshape { -1, 1, 1 } - assert(world.delays)
  local values = tensor.where(age:lt(0), tensor.NAN, world.values)
  for k, report in ipairs(assert(world.reports)) do
    values = tensor.where(age:eq(k - 1), report, values)
  end
  return values:select(3, 1)
end

--- Rounded again, since float32 holds few decimals exactly.
---@param values influa.Tensor
---@return influa.Tensor
local function tidied(values) return (values:to("float64") * 1e5):round() / 1e5 end

--- One simulated disease as a versioned Panel; `influa.simulate { ... }` is the same. Options: weeks (260), places
--- (10), start, seed, kind ("seasonal", "endemic" or "sirs"; by default any), releases (how many of the last weeks
--- have one: 52), incidence (your own, weeks x places, to be reported instead of a simulated epidemic).
---@param given? table
---@return influa.Panel
function simulate.panel(given)
  local settings = options.check("simulate", given, PANEL)
  settings.worlds = 1
  local world = run_seeded(settings, given)
  if settings.worlds > 1 then fail("simulate: a panel's 'incidence' must be (weeks, places)") end
  local count = #world.values
  local latest = settings.releases > 0 and as_released(world, count) or world.values:select(3, 1)
  local locations = list.map(list.range(1, settings.places), function(l) return "place " .. l end)
  local panel = Panel.new { values = tidied(latest), start = world.first, locations = locations }
  if settings.releases == 0 then return panel end

  local newest = list.range(count - math.min(count, settings.releases) + 1, count)
  local dated = list.map(
    newest,
    function(week) return { day = panel:day(week) + DAYS_TO_RELEASE, newest = panel:day(week) } end
  )
  local function values_after(release) return tidied(as_released(world, newest[release])) end
  return panel:with { releases = releases.rebuilt({ list = dated }, panel.first, locations, values_after) }
end

return setmetatable(simulate, { __call = function(_, given) return simulate.panel(given) end })
