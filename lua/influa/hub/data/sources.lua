--- Reads the files that a hub's calls are given. One that has the hub's own columns is read through them.
local LongTable = require "influa.hub.data.long_table"
local data = require "influa.hub.data"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local reader = require "influa.read"
local recognise = require "influa.hub.data.recognise"
local selection = require "influa.hub.selection"
local suggestions = require "influa.read.suggestions"
local targets = require "influa.hub.targets"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local sources = {}

--- How to read a table with the user's own reading options.
---@param given? table options of `influa.read`
---@param are_flags boolean whether the command that was typed gave them
---@return influa.HubReading
function sources.with_options(given, are_flags)
  if not are_flags then return { options = given or {}, suggester_for = suggestions.lua_call } end
  return { options = given or {}, suggester_for = function() return suggestions.typed_command(given or {}) end }
end

--- How to read a file to which no reading options apply.
---@type influa.HubReading
sources.AS_IT_IS = { options = {}, suggester_for = suggestions.convert_command }

--- The same for a clone's table, which the user has not named, and so must be told how to replace.
---@type influa.HubReading
sources.UNNAMED = {
  options = {},
  suggester_for = function(path, settings)
    local conversion = suggestions.convert_command(path, settings)
    return function(added) return conversion(added) .. " > plain.csv  # then add --data 'TARGET=plain.csv'" end
  end,
}

--- A series whose places may have a name where they have no code, as the nation has in one of FluSight's files.
---@param path string
---@param how influa.HubReading
---@return influa.Panel
local function read_plain(path, how)
  local suggest = how.suggester_for(path, how.options)
  local panel, warnings = log.collect(reader.read_for_command, path, how.options, suggest)
  if not next(how.options) and list.contains(panel.locations, "NA") then
    local has_names, named = errors.try(reader.read, path, { location = "location_name" })
    if has_names then return named end
  end
  log.replay(warnings)
  return panel
end

--- The file as a table, if it can be opened as one. Standard input can be read only once, so it must be.
---@param path string
---@param how influa.HubReading
---@return influa.LongTable?
local function open(path, how)
  if path == "-" then return LongTable.open(path, how) end
  if not files.kind(path) then return nil end
  local ok, long = errors.try(log.quietly, LongTable.open, path, how)
  return ok and long or nil
end

--- The series of some targets in a table that has the hub's columns. It fails if there is none.
---@param long influa.LongTable
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param candidates influa.HubTarget[]
---@return influa.HubSeries[]
local function series_in(long, hub, rounds, candidates)
  ---@param wanted influa.HubTarget[]
  ---@return influa.HubSeries[]
  local function series_of(wanted)
    local all = {}
    for _, target in ipairs(wanted) do
      list.extend(all, long:series(hub, tasks.last_asking(rounds, target), target))
    end
    return all
  end
  if #candidates == 0 then
    errors.fail("unused_data", "the data have no use, because no step-ahead target is asked for")
  end
  local round = tasks.last_asking(rounds, candidates[1])
  if #candidates > 1 and not long:names_targets(round) then
    local any = log.quietly(series_of, candidates)[1]
    if any then candidates = { recognise(hub, rounds, candidates, any.panel) } end
  end
  local found = series_of(candidates)
  for _, target in ipairs(#found == 0 and candidates or {}) do
    local shorter = targets.in_shorter_steps(round, target)
    if shorter and not list.contains(list.pluck(found, "target"), shorter.id) then
      list.extend(found, series_of { shorter })
    end
  end
  if #found == 0 then errors.fail("no_data", "%s", long:mismatch(round, candidates)) end
  return found
end

--- A file's series, if it has any of the hub's own columns; otherwise its panel.
---@param path string
---@param how influa.HubReading
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param candidates influa.HubTarget[]
---@return influa.HubSeries[]?
---@return influa.Panel?
local function read(path, how, hub, rounds, candidates)
  local long = open(path, how)
  if long and list.find(rounds, function(round) return #long:hub_columns(round) > 0 end) then
    return series_in(long, hub, rounds, candidates), nil
  end
  if long and path == "-" then return nil, long:panel(how.options) end
  return nil, read_plain(path, how)
end

--- The data of a file and of files by target, as `hub.forecast` and `hub.score` take them.
--- A panel that names no target is first.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param given { path: string?, how: influa.HubReading, by_target: table<string, string>?, targets: string[]? }
---@return table
function sources.data(hub, rounds, given)
  local step_ahead = data.step_ahead_targets(rounds)
  local found, is_given = {}, {}
  local file_of = given.by_target or {}
  for _, name in ipairs(list.keys(file_of)) do
    local short = hub.extras.short_names[name]
    local id = short and short.targets[1] or name
    local named = list.filter(step_ahead, function(target) return target.id == id end)
    if #named == 0 then
      errors.fail(
        "unknown_name",
        "unknown step-ahead target '%s'; %s",
        id,
        text.suggest(id, list.pluck(step_ahead, "id"))
      )
    end
    local series, panel = read(assert(file_of[name]), sources.AS_IT_IS, hub, rounds, named)
    list.extend(found, series or {})
    found[id] = panel
    is_given[id] = true
  end
  if not given.path then return found end
  local candidates = step_ahead
  if hub.folder then candidates = selection.series(hub, rounds, selection.of(hub, rounds, given.targets)) end
  local series, panel = read(given.path, given.how, hub, rounds, candidates)
  if panel then table.insert(found, 1, panel) end
  return list.extend(found, list.filter(series or {}, function(one) return not is_given[one.target] end))
end

return sources
