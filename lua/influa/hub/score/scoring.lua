--- Settles what every file is scored against: the targets, places and horizons that count, and the truth.
local Truth = require "influa.hub.score.truth"
local clone = require "influa.hub.data.clone"
local data = require "influa.hub.data"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local metrics = require "influa.hub.score.metrics"
local options = require "influa.base.options"
local ranked_of = require "influa.hub.score.ranked"
local selection = require "influa.hub.selection"
local targets = require "influa.hub.targets"
local task_values = require "influa.hub.task_values"
local tasks = require "influa.hub.config.tasks"

--- Fails unless it is known which age group and so on a series is of, for each wanted target that follows from it.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param wanted influa.HubSelection
---@param series influa.HubSeries
---@param given influa.TaskValues
local function require_said(hub, rounds, wanted, series, given)
  for _, round in ipairs(rounds) do
    for _, target in ipairs(tasks.targets(round)) do
      local weekly = wanted[target.id] and targets.meaning(hub, round, target).series
      if weekly and weekly.id == series.target then task_values.require_said(given, round, target, series) end
    end
  end
end

--- Each series once for every given value of the columns that it lacks. When a clone's own series do not say what they
--- are of, its table of answers stands in for them.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param wanted influa.HubSelection
---@param all influa.HubSeries[]
---@param settings table
---@return influa.HubSeries[]
local function with_task_values(hub, rounds, wanted, all, settings)
  local has_stand_in = not next(settings.truth or {}) and clone.standard_table(hub, "oracle-output")
  local found = {}
  for _, series in ipairs(all) do
    local is_said, problem = errors.try(require_said, hub, rounds, wanted, series, settings.task_values)
    if not is_said and not (has_stand_in and problem.kind == "input") then error(problem) end
    local choices = {}
    for column, values in pairs(settings.task_values) do
      local is_everywhere = list.all(rounds, function(round) return list.contains(round.columns.others, column) end)
      if is_everywhere and not series.cells[column] then choices[column] = values end
    end
    if is_said then
      for _, cells in ipairs(task_values.combinations(series.cells, choices)) do
        table.insert(found, list.merge(series, { cells = cells }))
      end
    end
  end
  return found
end

---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param settings table those of `hub.score`, checked, and `reading`
---@return influa.HubScoring
local function scoring_for(hub, rounds, settings)
  local names, types = settings.targets, settings.output_types
  if not hub.folder and not names then
    names = { hub.extras.main_target }
    types = types or { "quantile" }
  end
  local wanted = selection.of(hub, rounds, names, types or list.keys(metrics.OF_TYPE))
  for _, is_wanted in pairs(wanted) do
    is_wanted.cdf = false
  end
  task_values.check(settings.task_values, rounds)
  if not list.find(rounds, function(round) return round.columns.horizon end) then
    options.warn_unused("hub.score", settings, { horizon_zero = "the hub has no horizons" })
  end
  local needs = { targets = selection.series(hub, rounds, wanted), with_history = false, reading = settings.reading }
  local series, lacking = data.gather(hub, rounds, needs, settings.truth)
  local truth = Truth.new(hub, rounds, with_task_values(hub, rounds, wanted, series, settings), settings)
  if not truth.answers then
    for _, id in ipairs(list.keys(lacking)) do
      log.warn("'%s' is not scored: %s", id, lacking[id])
    end
  end
  return {
    hub = hub,
    truth = truth,
    wanted = wanted,
    ranked = ranked_of(hub, rounds, settings),
    task_values = settings.task_values,
    keeps_forecasts = settings.results,
  }
end

return scoring_for
