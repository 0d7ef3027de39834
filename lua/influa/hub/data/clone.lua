--- Finds each target's data in a clone's target-data folder.
local LongTable = require "influa.hub.data.long_table"
local calendar = require "influa.hub.calendar"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local history = require "influa.hub.data.history"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local recognise = require "influa.hub.data.recognise"
local targets = require "influa.hub.targets"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local clone = {}

-- Before the first round: enough releases to see how values are revised.
local DAYS_OF_HISTORY = { day = 140, week = 140, month = 610 }

--- The hubverse's standard table of this name: a file, or a folder of parts.
---@param hub influa.Hub
---@param name string
---@return string?
function clone.standard_table(hub, name)
  if not hub.folder then return nil end
  local stem = hub.folder .. "/target-data/" .. name
  return list.find({ stem .. ".parquet", stem .. ".csv", stem }, files.kind)
end

--- The other tables at the top of target-data. Deeper ones are mostly archives.
---@param hub influa.Hub
---@return string[] paths
local function other_tables(hub)
  local folder = hub.folder .. "/target-data"
  if files.kind(folder) ~= "directory" then return {} end
  local found = list.filter(files.list(folder), function(name)
    local is_table = name:find("%.csv$") or name:find("%.parquet$")
    return is_table and not name:find("^oracle%-output") and not name:find("^time%-series")
  end)
  return list.map(found, function(name) return folder .. "/" .. name end)
end

---@param path string
---@param hub influa.Hub
---@param target influa.HubTarget
---@return boolean
local function is_named_for(path, hub, target)
  local name = path:match("[^/]*$") or path
  return name == hub:extras_of(target).file or names.key(name):find(names.key(target.id), 1, true) ~= nil
end

--- The files that may hold a target: the standard table, one that is named for it, or the only other one.
---@param hub influa.Hub
---@param target influa.HubTarget
---@return string[]
local function candidates(hub, target)
  local found = {} ---@type string[]
  local standard = clone.standard_table(hub, "time-series")
  if standard then table.insert(found, standard) end
  local others = other_tables(hub)
  local named = list.filter(others, function(path) return is_named_for(path, hub, target) end)
  if #named > 1 then named = list.filter(named, function(path) return path:find("latest[^/]*$") end) end
  if #named == 1 then return list.concat(found, named) end
  if #others == 1 then return list.concat(found, others) end
  return found
end

--- What is needed of the data.
---@class influa.HubNeeds
---@field targets influa.HubTarget[] the step-ahead ones that are asked for
---@field with_history boolean whether past releases are needed
---@field reading? influa.HubReading for the clone's tables
---@field regrouping? { aggregate: string?, min_days: integer? } for data with shorter steps than their target's
---@field horizon_zero? integer as the user gives it

---@class influa.CloneSearch
---@field hub influa.Hub
---@field rounds influa.HubRound[]
---@field needs influa.HubNeeds
---@field opened table<string, influa.LongTable?>

--- A target's series in one file. A table that does not name its target is this one's only if it looks so.
---@param search influa.CloneSearch
---@param path string
---@param round influa.HubRound
---@param target influa.HubTarget
---@return influa.HubSeries[]
local function series_in(search, path, round, target)
  local hub = search.hub
  local long = search.opened[path] or LongTable.open(path, search.needs.reading)
  search.opened[path] = long
  local found, warnings = log.collect(long.series, long, hub, round, target)
  if found[1] and not is_named_for(path, hub, target) and not long:names_targets(round) then
    local step_ahead = targets.step_ahead(round)
    if list.find(step_ahead, function(other) return is_named_for(path, hub, other) end) then return {} end
    local asked = list.pluck(search.needs.targets, "id")
    local likeliest = log.quietly(recognise, hub, { round }, step_ahead, found[1].panel, asked)
    if likeliest.id ~= target.id then return {} end
  end
  log.replay(warnings)
  return found
end

--- The series with the releases that the clone's git history shows, if it reaches back far enough.
---@param search influa.CloneSearch
---@param round influa.HubRound
---@param target influa.HubTarget
---@param series influa.HubSeries
---@return influa.HubSeries
local function with_git_history(search, round, target, series)
  local hub = search.hub
  local path = assert(series.panel.source).file
  local first_cutoff = calendar.cutoff(hub, search.rounds[1])
  ---@param bytes string an old version of the file
  ---@return influa.Panel
  local function panel_of(bytes)
    return LongTable.open(path, search.needs.reading, bytes):series(hub, round, target, series.cells)[1].panel
  end
  local since = first_cutoff - DAYS_OF_HISTORY[series.panel.time.unit]
  local versioned = history.versioned(series.panel, path, since, hub:today(), panel_of)
  if not versioned or assert(versioned.releases).list[1].day > first_cutoff then return series end
  local count = text.count(#assert(versioned.releases).list, "release")
  log.warn("releases_from_git", "%s: its revisions were read from the clone's git history (%s)", target.id, count)
  return list.merge(series, { panel = versioned })
end

---@param search influa.CloneSearch
---@param target influa.HubTarget
---@return influa.HubSeries[]
local function series_of(search, target)
  local round = tasks.last_asking(search.rounds, target)
  local with_history = search.needs.with_history
  local mismatch = ""
  for _, path in ipairs(candidates(search.hub, target)) do
    local found = series_in(search, path, round, target)
    for i, series in ipairs(found) do
      if with_history and not series.panel.releases then found[i] = with_git_history(search, round, target, series) end
    end
    if #found > 0 then return found end
    local long = assert(search.opened[path])
    if mismatch == "" and #long:hub_columns(round) > 0 then mismatch = ": " .. long:mismatch(round, { target }) end
  end
  return errors.fail(
    "no_data",
    "the clone has no target data for it%s; give them with --data '%s=FILE'",
    mismatch,
    target.id
  )
end

--- The series that a clone has for some targets, and for each of the others the reason why it has none.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param wanted influa.HubTarget[]
---@param needs influa.HubNeeds
---@return influa.HubSeries[]
---@return table<string, string> reasons by target
function clone.series(hub, rounds, wanted, needs)
  if not hub.folder then return {}, {} end
  local search = { hub = hub, rounds = rounds, needs = needs, opened = {} }
  local found, reasons = {}, {}
  for _, target in ipairs(wanted) do
    local ok, result = errors.try(series_of, search, target)
    if not ok and result.kind ~= "input" then error(result) end
    if ok then
      list.extend(found, result)
    else
      reasons[target.id] = result.message
    end
  end
  return found, reasons
end

return clone
