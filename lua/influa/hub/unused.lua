--- Nothing that is given to `hub.forecast` is ignored in silence.
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local places = require "influa.hub.places"
local rules = require "influa.hub.rules"
local text = require "influa.base.text"

local unused = {}

local OWNER = "hub.forecast"
local DRAWN_FROM_PATHS = { "samples", "rate-change", "peak" }

---@param a any[]?
---@param b any[]
---@return boolean
local function same_items(a, b) return options.show(a) == options.show(b) end

--- Why some options can have no effect.
---@param settings influa.HubSettings
---@return table<string, string>
local function reasons_of(settings)
  local reasons = {}
  if not list.contains(settings.targets, "ed-visits") then reasons.ed_visits = "ed-visits is not among the targets" end

  local codes = settings.data.locations
  if list.all(settings.targets, function(target) return target == "ed-visits" end) then
    reasons.populations = "no target counts admissions"
  elseif #places.without_population(codes, settings.populations or {}) == #codes then
    reasons.populations = ("it has none of the places' codes (%s)"):format(text.listing(codes))
  end

  local own_seed = settings.model.given.seed
  local draws_paths = list.find(settings.targets, function(target) return list.contains(DRAWN_FROM_PATHS, target) end)
  if own_seed and own_seed ~= settings.seed and not draws_paths then reasons.seed = "the model has its own" end
  return reasons
end

--- Warns of the model's options that the hub's rules replace.
---@param model influa.Model
local function warn_of_replaced(model)
  local reasons = {}
  if not same_items(model.options.levels, rules.LEVELS) then reasons.quantiles = "the hub sets the levels" end
  local usual_horizons = list.range(1, #rules.HORIZONS)
  if not same_items(model.options.horizons, usual_horizons) then reasons.horizons = "the hub sets the horizons" end
  if model.options.horizon < #usual_horizons then reasons.horizon = "the hub sets the horizons" end
  options.warn_unused(model.name, model.given, reasons)
end

---@param settings influa.HubSettings
local function warn_of_rate_change(settings)
  if not settings.populations then return log.warn("rate change is left out: it needs the hub's locations.csv") end
  local lacking = places.without_population(settings.data.locations, settings.populations)
  if #lacking > 0 then log.warn("rate change is left out where there is no population: %s", text.listing(lacking)) end
end

--- Warns of each option that will have no effect, and of each target that lacks its input.
---@param given table
---@param settings influa.HubSettings the same, checked and with defaults
function unused.warn(given, settings)
  options.warn_unused(OWNER, given, reasons_of(settings))
  warn_of_replaced(settings.model)
  if list.contains(settings.targets, "rate-change") then warn_of_rate_change(settings) end
  local visits_asked_for = given.targets ~= nil and list.contains(settings.targets, "ed-visits")
  if visits_asked_for and not settings.ed_visits then log.warn("ed-visits is left out: it needs option 'ed_visits'") end
end

return unused
