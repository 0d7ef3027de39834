--- Synthetic epidemics in many places, as a weekly surveillance system would publish them.
local Calendar = require "influa.time.calendar"
local Grid = require "influa.simulate.grid"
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
local BURN_IN = { seasonal = Grid.WHOLE_YEAR // 2, endemic = Grid.WHOLE_YEAR // 2, sirs = strains.BURN_IN }

local COMMON = {
  weeks = options.integer(5 * Grid.WHOLE_YEAR):means "The number of weeks.",
  places = options.integer(10):means "The number of places.",
  start = options.any("2015w40"):means "The first week, as a date or such as 2024w40.",
  kind = options.choice(nil, list.keys(BURN_IN)):means "The kind of epidemic; by default one at random.",
  incidence = options.any():means "Your own incidence (weeks, places), to be reported instead of a simulated epidemic.",
  seed = options.integer(nil, 0):means "Settles every random draw. By default they continue the current stream.",
}
local WORLDS = list.merge(COMMON, { worlds = options.integer(1):means "The number of independent simulations." })
local PANEL = list.merge(COMMON, {
  releases = options.integer(Grid.WHOLE_YEAR, 0):means "How many of the last weeks have a release of their own.",
})
options.declare("influa.simulate.worlds", WORLDS)
options.declare("influa.simulate.panel", PANEL)

--- The user's incidence as (weeks, places, worlds), which then decides those sizes.
---@param settings table
---@param given table
---@return influa.Tensor
local function given_incidence(settings, given)
  local incidence = tensor.from(settings.incidence):detach():to("float32")
  local is_usable = incidence:rank() >= 1 and incidence:rank() <= 3 and incidence:any()
  if not is_usable or (incidence:ge(0) * incidence:lt(math.huge)):eq(0):any() then
    fail("bad_option", "simulate: 'incidence' must be (weeks, places, worlds) of numbers from 0 up, and not all 0")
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
---@param grid influa.SimulationGrid
---@return influa.Tensor
local function incidence_of(kind, grid)
  if kind == "sirs" then return strains.incidence(grid) end
  if kind == "endemic" then return waves.incidence(grid, waves.ENDEMIC) end
  return waves.incidence(grid, waves.SEASONAL)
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
  local own = settings.incidence and given_incidence(settings, given)
  local kind = settings.kind or random_kind()
  local burn_in = own and 0 or BURN_IN[kind]
  local grid =
    Grid.new(list.merge(settings, { weeks = settings.weeks + burn_in }), Calendar.WEEKLY:shift(first, -burn_in))
  local incidence = own or incidence_of(kind, grid)
  local observed = reporting.observe(grid, incidence)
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
--- is the first week's day.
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
local function rounded(values) return (values:to("float64") * 1e5):round() / 1e5 end

--- One simulated disease as a versioned Panel; `influa.simulate { ... }` is the same.
---@param given? table
---@return influa.Panel
function simulate.panel(given)
  local settings = options.check("simulate", given, PANEL)
  settings.worlds = 1
  local world = run_seeded(settings, given)
  if settings.worlds > 1 then fail("bad_option", "simulate: a panel's 'incidence' must be (weeks, places)") end
  local count = #world.values
  local latest = settings.releases > 0 and as_released(world, count) or world.values:select(3, 1)
  local locations = list.map(list.range(1, settings.places), function(l) return "place " .. l end)
  local panel = Panel.new { values = rounded(latest), start = world.first, locations = locations }
  if settings.releases == 0 then return panel end

  local newest = list.range(count - math.min(count, settings.releases) + 1, count)
  local dated = list.map(
    newest,
    function(week) return { day = panel:day(week) + DAYS_TO_RELEASE, newest = panel:day(week) } end
  )
  local function values_after(release) return rounded(as_released(world, newest[release])) end
  return panel:with { releases = releases.rebuilt({ list = dated }, panel.first, locations, values_after) }
end

local public = { panel = simulate.panel, worlds = simulate.worlds }
return setmetatable(public, { __call = function(_, given) return simulate.panel(given) end })
