--- A hub's dates: which round is open, and what had been released by a deadline.
local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local calendar = {}

-- The days that a time step is taken to need before it is released, when the data do not say.
local REPORTING_DAYS = { day = 1, week = 4, month = 1 }

--- The round of an id or a date, or the only one in a week or a month; it fails if there is none.
---@param hub influa.Hub
---@param id string
---@return influa.HubRound
function calendar.round(hub, id)
  local round, problem = hub:round(id)
  local is_date, last_day = errors.try(Calendar.WEEKLY.parse, Calendar.WEEKLY, id)
  if not round and is_date then round = hub:round(dates.text(last_day)) end
  if round then return round end
  local named = {} ---@type influa.HubRound[]
  if is_date and hub.rounds then named = calendar.rounds_between(hub, Calendar.WEEKLY:span(id)) end
  if #named > 1 then
    errors.fail("unknown_round", "%s is the date of %s; name one", id, text.listing(list.pluck(named, "id")))
  end
  if #named == 0 then errors.fail("unknown_round", "%s", problem) end
  return named[1]
end

--- The round that takes submissions today. Of several, it is the one whose date is nearest.
---@param hub influa.Hub
---@return influa.HubRound
function calendar.open_round(hub)
  local today = hub:today()
  local best ---@type influa.HubRound?
  local last, coming ---@type string?, string?
  ---@param round influa.HubRound
  ---@return integer days
  local function distance(round) return math.abs((round.day or today) - today) end
  for _, round in ipairs(hub.rounds or {}) do
    if round.closes and round.closes < today then
      last = round.id
    elseif round.opens and round.opens > today then
      coming = coming or round.id
    elseif not best or distance(round) <= distance(best) then
      best = round
    end
  end
  if best then return best end
  local known = {}
  if last then table.insert(known, "the last was " .. last) end
  if coming then table.insert(known, "the next is " .. coming) end
  local hint = ""
  if #known > 0 then hint = (" (%s)"):format(table.concat(known, ", and ")) end
  return errors.fail(
    "no_open_round",
    "no round is open on %s%s; name one with --reference-date",
    dates.text(today),
    hint
  )
end

--- The rounds from one day to another.
---@param hub influa.Hub
---@param first integer
---@param last integer
---@return influa.HubRound[]
function calendar.rounds_between(hub, first, last)
  if hub.rounds then
    local within = list.filter(
      hub.rounds,
      function(round) return round.day and round.day >= first and round.day <= last end
    )
    table.sort(within, function(a, b)
      if a.day == b.day then return a.id < b.id end
      return assert(a.day) < assert(b.day)
    end)
    return within
  end
  local rounds = {}
  for day = first, last do
    local round = hub:round(dates.text(day))
    if round then table.insert(rounds, round) end
  end
  return rounds
end

--- The last day whose releases a round may see: its deadline, unless the hub has left it open for a week or more, or
--- if all its targets are monthly, for a month.
---@param hub influa.Hub
---@param round influa.HubRound
---@return integer
function calendar.cutoff(hub, round)
  local day = round.day or round.closes
  if not day then return errors.fail("bad_hub_config", "round %s has no date to forecast from", round.id) end
  if hub.extras.releases_until then return day + hub.extras.releases_until end
  local step_ahead = list.filter(tasks.targets(round), function(target) return target.is_step_ahead end)
  local are_monthly = #step_ahead > 0 and list.all(step_ahead, function(target) return target.time.unit == "month" end)
  local time = are_monthly and step_ahead[1].time or Calendar.WEEKLY
  if round.closes and round.closes < day + time:days_per_step() then return round.closes end
  return day
end

--- The newest time step that has ended by a day.
---@param time influa.Calendar
---@param day integer
---@param some_step integer any one of them; the last day, if it is a week
---@return integer
function calendar.step_ended_by(time, day, some_step)
  local by_ends = time:with { dated_by = "end" }
  return time:aligned(by_ends:shift(some_step, by_ends:steps_between(some_step, day)))
end

--- The last day on which a step may end, if it is to have been reported as usual by a cutoff.
---@param time influa.Calendar
---@param cutoff integer
---@return integer
function calendar.due_day(time, cutoff) return cutoff - REPORTING_DAYS[time.unit] end

--- The last day on which a step of some data may end, if a round is to see it. Without releases, a step counts as
--- reported once it usually is, or in a round that is still open, once it is in the data.
---@param hub influa.Hub
---@param cutoff integer
---@param panel influa.Panel
---@return integer
function calendar.last_day_seen(hub, cutoff, panel)
  local due = calendar.due_day(panel.time, cutoff)
  if not panel.releases and hub:today() > cutoff then return due end
  return math.max(due, math.min(hub:today(), cutoff) - 1)
end

return calendar
