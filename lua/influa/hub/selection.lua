--- Which of a round's targets and output types are wanted.
local errors = require "influa.base.errors"
local extras = require "influa.hub.config.extras"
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

--- A rule for a list of targets. It takes any text, since the hub is not known yet; `selection.of` checks the names.
---@return influa.Rule
function selection.names_rule()
  local usual = extras.usual()
  local short_names = table.concat(list.keys(usual.short_names), ", ")
  local template = "one of %s, or a list of them, for %s; or for any hub, the ids of its targets"
  return options.rule(nil, template:format(short_names, usual.name), options.list(options.of_type("string")).convert)
end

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

---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param names? string[] by default every target
---@param output_types? string[] by default every type
---@return influa.HubSelection
function selection.of(hub, rounds, names, output_types)
  local known = selection.names(hub, rounds)
  local wanted = {}
  for _, name in ipairs(names or known) do
    if not list.contains(known, name) then errors.fail("unknown target '%s'; %s", name, text.suggest(name, known)) end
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

--- The weekly targets that the wanted ones are, or follow from.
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
