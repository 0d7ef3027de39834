--- Decides what every file is scored against: the targets, places and horizons that count, and the truth.
local Truth = require "influa.hub.score.truth"
local clone = require "influa.hub.data.clone"
local data = require "influa.hub.data"
local errors = require "influa.base.errors"
local leaderboards = require "influa.hub.score.leaderboards"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local places = require "influa.hub.places"
local scope_of = require "influa.hub.score.scope"
local selection = require "influa.hub.selection"
local sources = require "influa.hub.data.sources"
local targets = require "influa.hub.targets"
local task_values = require "influa.hub.task_values"
local tasks = require "influa.hub.config.tasks"

---@class influa.HubScoringSetup
---@field hub influa.Hub
---@field truth influa.HubTruth
---@field wanted influa.HubSelection
---@field scope influa.HubScope
---@field task_values influa.TaskValues
---@field keeps_forecasts boolean whether the quantiles are wanted as Forecasts too

--- Fails unless it is known which age group and so on a series is of, for each wanted target that follows from it.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param wanted influa.HubSelection
---@param series influa.HubSeries
---@param given influa.TaskValues
local function check_task_values(hub, rounds, wanted, series, given)
  for _, round in ipairs(rounds) do
    for _, target in ipairs(tasks.targets(round)) do
      local source = wanted[target.id] and targets.meaning(hub, round, target).series
      if source and source.id == series.target then task_values.check_complete(given, round, target, series) end
    end
  end
end

--- Each series once for every given value of the columns that it lacks. When a clone's own series do not say what they
--- are of, its oracle output is used in their place.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param wanted influa.HubSelection
---@param all influa.HubSeries[]
---@param settings table
---@return influa.HubSeries[]
local function with_task_values(hub, rounds, wanted, all, settings)
  local has_oracle = not next(settings.truth or {}) and clone.standard_table(hub, "oracle-output")
  local found = {}
  for _, series in ipairs(all) do
    local is_complete, problem = errors.try(check_task_values, hub, rounds, wanted, series, settings.task_values)
    if not is_complete and not (has_oracle and problem.kind == "input") then error(problem) end
    local choices = {}
    for column, values in pairs(settings.task_values) do
      local is_everywhere = list.all(rounds, function(round) return list.contains(round.columns.others, column) end)
      if is_everywhere and not series.cells[column] then choices[column] = values end
    end
    if is_complete then
      for _, cells in ipairs(task_values.combinations(series.cells, choices)) do
        table.insert(found, list.merge(series, { cells = cells }))
      end
    end
  end
  return found
end

--- The settings with the files that they name read: the truth, and the populations.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param settings table
---@return table
local function with_files_read(hub, rounds, settings)
  local path = type(settings.truth) == "string" and settings.truth or nil
  local has_files = path ~= nil or settings.data_files ~= nil
  local read = list.merge(settings)
  if has_files or settings.command then read.reading = sources.UNNAMED end -- its advice is a command, not Lua
  if read.reading or settings.locations then read.populations = places.given_populations(hub, settings, path) end
  if not has_files then return read end
  if settings.truth and not path then
    errors.fail("bad_option", "hub.score: with 'data_files', the truth must be a file's path too")
  end
  local source = { path = path, how = sources.AS_IT_IS, by_target = settings.data_files, targets = settings.targets }
  read.truth = sources.data(hub, hub.rounds or rounds, source)
  return read
end

---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param given table the options of `hub.score`, checked
---@return influa.HubScoringSetup
local function setup_for(hub, rounds, given)
  local settings = with_files_read(hub, rounds, given)
  settings.task_values = task_values.resolved(given.task_values, rounds)
  local names, types = settings.targets, settings.output_types
  if not hub.folder and not names then
    names = { hub.extras.main_target }
    types = types or { "quantile" }
  end
  local wanted = selection.of(hub, rounds, names, types or leaderboards.OUTPUT_TYPES)
  for _, is_wanted in pairs(wanted) do
    is_wanted.cdf = false
  end
  task_values.check(settings.task_values, rounds)
  if not list.find(rounds, function(round) return round.columns.horizon end) then
    options.warn_unused("hub.score", settings, { horizon_zero = "the hub has no horizons" })
  end
  local needs = {
    targets = selection.series(hub, rounds, wanted),
    with_history = false,
    reading = settings.reading,
    horizon_zero = settings.horizon_zero,
  }
  local series, reasons_missing = data.gather(hub, rounds, needs, settings.truth)
  local truth = Truth.new(hub, rounds, with_task_values(hub, rounds, wanted, series, settings), settings)
  if not truth.oracle then
    for _, id in ipairs(list.keys(reasons_missing)) do
      log.warn("no_truth", "'%s' is not scored: %s", id, reasons_missing[id])
    end
  end
  return {
    hub = hub,
    truth = truth,
    wanted = wanted,
    scope = scope_of(hub, rounds, settings),
    task_values = settings.task_values,
    keeps_forecasts = settings.results == true,
  }
end

return setup_for
