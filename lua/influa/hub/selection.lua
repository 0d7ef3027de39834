--- Which of a round's targets and output types are wanted.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local options = require "influa.base.options"
local targets = require "influa.hub.targets"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local selection = {}

local OUTPUT_TYPES = { "quantile", "mean", "median", "sample", "pmf", "cdf" }

selection.OUTPUT_TYPES = OUTPUT_TYPES
selection.TYPES_RULE = options.list(options.choice(nil, OUTPUT_TYPES))

--- The output types that are wanted, by target.
---@alias influa.HubSelection table<string, table<string, boolean>?>

--- Every name that a list of targets may hold: their ids, and any short names that the hub's data file has.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@return string[]
function selection.names(hub, rounds)
  local names = list.keys(hub.extras.short_names)
  for _, round in ipairs(rounds) do
    list.extend(names, list.pluck(tasks.targets(round), "id"))
  end
  return list.distinct(names)
end

--- The output types that are wanted of each target.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param names? string[] by default every target
---@param output_types? string[] by default every type
---@return influa.HubSelection
function selection.of(hub, rounds, names, output_types)
  local known = selection.names(hub, rounds)
  local wanted = {}
  for _, name in ipairs(names or known) do
    if not list.contains(known, name) then
      errors.fail("unknown_target", "unknown target '%s'; %s", name, text.suggest(name, known))
    end
    local short = hub.extras.short_names[name] or { targets = { name } }
    for _, id in ipairs(short.targets) do
      local types = wanted[id] or {}
      for _, output_type in ipairs(output_types or OUTPUT_TYPES) do
        local is_meant = not short.output_type or short.output_type == output_type
        types[output_type] = types[output_type] or is_meant
      end
      wanted[id] = types
    end
  end
  return wanted
end

--- The id of FluSight's target of emergency department visits, if the hub has it and it is wanted.
---@param hub influa.Hub
---@param wanted influa.HubSelection
---@return string?
function selection.ed_visits(hub, wanted)
  local visits = hub.extras.short_names["ed-visits"]
  return visits and wanted[visits.targets[1]] and visits.targets[1] or nil
end

--- The step-ahead targets that the wanted ones are, or follow from.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param wanted influa.HubSelection
---@return influa.HubTarget[]
function selection.series(hub, rounds, wanted)
  local found, is_seen = {}, {}
  for _, round in ipairs(rounds) do
    for _, target in ipairs(tasks.targets(round)) do
      local series = wanted[target.id] and targets.meaning(hub, round, target).series
      if series and not is_seen[series.id] then
        table.insert(found, series)
        is_seen[series.id] = true
      end
    end
  end
  return found
end

return selection
