--- Gives each of a hub's series the time steps of its target, where its data have shorter ones.
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local horizons = require "influa.hub.horizons"
local kinds = require "influa.data.kinds"
local list = require "influa.base.list"
local log = require "influa.base.log"
local steps = require "influa.hub.config.steps"
local tasks = require "influa.hub.config.tasks"

local regrouping = {}

--- A day on which one of a weekly target's weeks ends, if anything shows one.
---@param hub influa.Hub
---@param round influa.HubRound
---@param target influa.HubTarget
---@param horizon_zero? integer as the user gives it
---@return string? date
local function some_week_end(hub, round, target, horizon_zero)
  local day = horizons.listed_step(round, target)
    or horizons.stated_zero(round, target, horizon_zero)
    or horizons.zero(hub, round, target)
  return day and dates.text(day)
end

--- A series in its target's time steps. It fails if its own are longer.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param target influa.HubTarget
---@param series influa.HubSeries
---@param needs influa.HubNeeds
---@return influa.HubSeries
function regrouping.in_steps_of(hub, rounds, target, series, needs)
  local own, wanted = series.panel.time, target.time
  if own.unit == wanted.unit then return series end
  if steps.are_shorter(wanted, own) then
    fail("wrong_time_step", "the hub needs %s data, but these are %s", wanted:adjective(), own:adjective())
  end
  local settings = list.merge(needs.regrouping)
  if target.units == "count" then settings.aggregate = settings.aggregate or "sum" end
  settings.aggregate = settings.aggregate or kinds.usual_aggregate(series.panel:variable().kind)
  if wanted.unit == "week" then
    settings.last_day = some_week_end(hub, tasks.last_asking(rounds, target), target, needs.horizon_zero)
  end
  local template = "'%s' is %s, so each %s is the %s of the %s data; --aggregate chooses the sum or the mean"
  local subject = { code = "regrouped", target = target.id }
  log.warn(subject, template, target.id, wanted:adjective(), wanted.unit, settings.aggregate, own:adjective())
  local unit = wanted.unit --[[@as "week"|"month"]]
  return list.merge(series, { panel = series.panel:regroup(unit, settings), is_regrouped = true })
end

return regrouping
