--- Reads the files that a hub's commands are given. One that has the hub's own columns is read through them.
local LongTable = require "influa.hub.data.long_table"
local data = require "influa.hub.data"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local flags = require "influa.cli.hub.flags"
local invocation = require "influa.base.invocation"
local list = require "influa.base.list"
local log = require "influa.base.log"
local reading = require "influa.cli.reading"
local reading_options = require "influa.read.options"
local recognise = require "influa.hub.data.recognise"
local selection = require "influa.hub.selection"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local sources = {}

--- For a table to which the reading flags apply: the command as it was typed, with more of them.
---@param added table
---@return string
local function typed_with(added)
  local words = list.copy(invocation.words)
  local position = list.positions(words)["--"] or #words + 1
  for i, word in ipairs(reading_options.words(added)) do
    table.insert(words, position + i - 1, word)
  end
  return text.command(list.concat({ "influa" }, words))
end

--- How to read a table with the command's reading flags.
---@param parsed table
---@return influa.HubReading
function sources.by_flags(parsed)
  return { options = reading.options(parsed), phrase_for = function() return typed_with end }
end

--- How to read a file that has no flags of its own.
---@type influa.HubReading
sources.AS_IT_IS = { options = {}, phrase_for = reading.conversion }

--- The same for a clone's table, which the user has not named, and so must be told how to replace.
---@type influa.HubReading
sources.UNNAMED = {
  options = {},
  phrase_for = function(path, settings)
    local conversion = reading.conversion(path, settings)
    return function(added) return conversion(added) .. " > plain.csv  # then add --data 'TARGET=plain.csv'" end
  end,
}

--- A series whose places may have a name where they have no code, as the nation has in one of FluSight's files.
---@param path string
---@param how influa.HubReading
---@return influa.Panel
local function read_plain(path, how)
  local phrase = how == sources.AS_IT_IS and reading.conversion(path) or nil
  local panel, warnings = log.collect(reading.read_file, path, how.options, phrase)
  if not next(how.options) and list.contains(panel.locations, "NA") then
    local has_names, named = errors.try(reading.read_file, path, { location = "location_name" })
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
  if #candidates == 0 then errors.fail("the data have no use: no weekly target is asked for") end
  local round = tasks.last_asking(rounds, candidates[1])
  if #candidates > 1 and not long:names_targets(round) then
    local any = log.quietly(series_of, candidates)[1]
    if any then candidates = { recognise(hub, rounds, candidates, any.panel) } end
  end
  local found = series_of(candidates)
  if #found == 0 then errors.fail("%s", long:misfit(round, candidates)) end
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

--- The data of a file and of --data, as `hub.forecast` and `hub.score` take them. A panel without a target is first.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param given { path: string?, how: influa.HubReading, by_target: string[], targets: string[]? }
---@return table
function sources.data(hub, rounds, given)
  local weekly = data.weekly_targets(rounds)
  local found, is_given = {}, {}
  local file_of = flags.assignments("--data", given.by_target)
  for _, name in ipairs(list.keys(file_of)) do
    local short = hub.extras.short_names[name]
    local id = short and short.targets[1] or name
    local named = list.filter(weekly, function(target) return target.id == id end)
    if #named == 0 then
      errors.fail("unknown weekly target '%s'; %s", id, text.suggest(id, list.pluck(weekly, "id")))
    end
    local series, panel = read(file_of[name], sources.AS_IT_IS, hub, rounds, named)
    list.extend(found, series or {})
    found[id] = panel
    is_given[id] = true
  end
  if not given.path then return found end
  local candidates = weekly
  if hub.folder then candidates = selection.series(hub, rounds, selection.of(hub, rounds, given.targets)) end
  local series, panel = read(given.path, given.how, hub, rounds, candidates)
  if panel then table.insert(found, 1, panel) end
  return list.extend(found, list.filter(series or {}, function(one) return not is_given[one.target] end))
end

return sources
