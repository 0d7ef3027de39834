--- How a series lies in time: which of its weeks a round may see, and which weeks the round asks for.
local alignment = require "influa.hub.data.alignment"
local bounds = require "influa.hub.bounds"
local calendar = require "influa.hub.calendar"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local origins = require "influa.modelling.origins"
local targets = require "influa.hub.targets"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"

local timing = {}

local MOST_DELAY = 4 -- weeks

--- A week that is asked for.
---@class influa.HubWeek
---@field day integer its end
---@field horizon? integer
---@field is_usual boolean whether it is asked for even when the data are on time

--- How a series lies in a round.
---@class influa.HubTiming
---@field zero? integer the end of the week of horizon 0
---@field due integer that of the newest week that is usually out
---@field newest integer that of the newest that is
---@field shift integer
---@field panel influa.Panel
---@field origin influa.Origin

--- Fails if the newest week is too old to forecast from, and warns if it is late.
---@param round influa.HubRound
---@param times influa.HubTiming
local function check_delay(round, times)
  local delay = (times.due - times.newest) // 7
  local newest = weeks.date(times.newest)
  if delay > MOST_DELAY then
    errors.fail(
      "the data end on %s, too long before the reference date %s; give newer ones, or an earlier " .. "--reference-date",
      newest,
      round.id
    )
  end
  if delay > 0 then
    local template = "for %s the newest week is %s, not %s, so the forecast reaches %s further"
    log.warn(template, round.id, newest, weeks.date(times.due), text.count(delay, "week"))
  end
end

--- What a round may see of a series. Without releases, a week counts as out once it usually is, or in a round that is
--- still open, once it is there.
---@param job influa.HubJob
---@param round influa.HubRound
---@param series influa.HubSeries
---@param target influa.HubTarget
---@return influa.HubTiming
function timing.of(job, round, series, target)
  local hub = job.hub
  local panel = alignment.with_codes(hub, tasks.values_for(round, target, round.columns.place), series.panel)
  local some_week_end, zero = calendar.week_ends(hub, round, target, series.panel, job.horizon_zero)
  local shift = alignment.shift(panel, some_week_end)
  local cutoff = calendar.cutoff(hub, round)
  local due = calendar.due_week(cutoff, some_week_end)
  local last = math.max(due, math.min(hub:today(), cutoff) - 1)
  if not panel.releases and hub:today() > cutoff then last = due end
  local position = (last - shift - panel.first) // 7 + 1
  local origin = { name = round.id, position = position, released_by = weeks.date(cutoff) }
  local known = origins.known_at(panel, origin)
  local _, highest = known:bounds()
  if bounds.of_units(target) == 1 and highest:max():item() > 1 then
    errors.fail("its values must be shares between 0 and 1, not percentages")
  end
  local newest = known:day(#known) + shift
  local times = { zero = zero, due = due, newest = newest, shift = shift, panel = panel, origin = origin }
  check_delay(round, times)
  return times
end

--- The weeks of a task that are worth forecasting: the required ones, and those that are not yet out.
---@param job influa.HubJob
---@param round influa.HubRound
---@param task influa.HubTask
---@param times influa.HubTiming
---@return influa.HubWeek[]
function timing.weeks(job, round, task, times)
  local columns = round.columns
  local found = {}
  local column = assert(columns.horizon or columns.end_date)
  for _, cell in ipairs(task.values[column]) do
    local horizon = columns.horizon and math.tointeger(tonumber(cell))
    local day = tasks.day_of(cell)
    if horizon then day = assert(times.zero) + 7 * horizon end
    local is_required = list.contains(task.required[column], cell)
    if day and (not columns.end_date or task.allowed[columns.end_date][weeks.date(day)]) then
      local is_usual = is_required or day > times.due
      local is_scored = (horizon or math.huge) >= (job.hub.extras.first_horizon or -math.huge)
      local is_near = horizon ~= nil or day <= times.due + 7 * MOST_DELAY
      local is_to_come = day > times.due or day > times.newest
      if is_required or (is_scored and is_near and is_to_come) then
        table.insert(found, { day = day, horizon = horizon, is_usual = is_usual })
      end
    end
  end
  if #found == 0 then errors.fail("the hub lists no end date that is still to come") end
  table.sort(found, function(a, b) return a.day < b.day end)
  return found
end

---@param job influa.HubJob
---@param round influa.HubRound
---@return influa.HubWeek[]
function timing.season(job, round)
  if targets.lists_later_season(round) then errors.fail("the hub lists the peak weeks of a later season") end
  local days = targets.season(job.hub, round) or errors.fail("the hub lists no weeks for the season")
  return list.map(days, function(day) return { day = day, is_usual = true } end)
end

return timing
