--- Which forecasts are scored together. Targets have different units, so they are always kept apart. A total is as
--- large as all its parts, so with strata it is not pooled with them.
local Series = require "influa.data.series"
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local hierarchy = require "influa.data.hierarchy"
local list = require "influa.base.list"
local options = require "influa.base.options"
local text = require "influa.base.text"

local groups = {}

--- A panel's keys other than the location and the target, such as an age group.
---@param panel influa.Panel
---@return string[]
function groups.strata(panel)
  return list.filter(panel.keys, function(key) return key ~= "location" and key ~= Series.TARGET end)
end

--- The names of a panel's targets, if it has several.
---@param panel influa.Panel
---@return string[]?
function groups.targets(panel)
  local targets = Series.values_of(panel.series_info, Series.TARGET)
  return #targets > 1 and targets or nil
end

--- Some rules, in which `by` takes some dimensions and the panel's keys.
---@param rules table<string, influa.Rule>
---@param dimensions string[]
---@param panel influa.Panel
---@return table<string, influa.Rule>
function groups.rules(rules, dimensions, panel)
  local choice = options.choice(nil, list.concat(dimensions, panel.keys))
  return list.merge(rules, { by = options.list(choice, {}) })
end

--- Some names to group by, and then the target if there are several.
---@param by string[]
---@param panel influa.Panel
---@return string[]
function groups.with_target(by, panel)
  return list.distinct(list.concat(by, { groups.targets(panel) and Series.TARGET }))
end

--- Fails if a key would be overwritten by another column of a table.
---@param owner string
---@param keys string[]
---@param columns string[]
function groups.check_names(owner, keys, columns)
  local shared = list.find(keys, function(key) return list.contains(columns, key) end)
  if not shared then return end
  fail("reserved_name", "%s: the key '%s' has the name of one of this table's columns; rename it", owner, shared)
end

--- The positions of the series that are scored: all but the totals that would be pooled with their own parts.
---@param all influa.Series[]
---@param panel influa.Panel
---@param settings { by: string[], totals: boolean? }
---@return integer[]
function groups.scored_series(all, panel, settings)
  local keeps_totals = settings.totals
  if keeps_totals == nil then keeps_totals = #groups.strata(panel) == 0 end
  if keeps_totals then return list.range(1, #all) end
  local pooled = list.filter(all[1].key_names, function(key) return not list.contains(settings.by, key) end)
  return hierarchy.bottom_level(all, hierarchy.trees(all), pooled)
end

--- What to tell a reader of the usual scores, if they leave out any totals.
---@param panel influa.Panel
---@return string?
function groups.note_on_totals(panel)
  local totals = #panel.locations - #groups.scored_series(panel.series_info, panel, { by = {} })
  if totals == 0 then return nil end
  local template = "No score pools a total with its own parts, so the overall scores leave out %s."
  return template:format(text.count(totals, "total"))
end

---@class influa.ScoringGroup
---@field keys table which part of the whole it is
---@field grid influa.ScoringGrid

--- The parts of a grid along a dimension or a key.
---@param grid influa.ScoringGrid
---@param name string
---@return influa.ScoringGroup[]
local function parts_by(grid, name)
  if name == "origin" or name == "horizon" then
    return list.map(grid[name .. "s"], function(item, position)
      local value = name == "origin" and dates.text(item) or item
      return { keys = { [name] = value }, grid = grid:take(name .. "s", { position }) }
    end)
  end
  return list.map(
    Series.groups(grid:series(), { name }),
    function(group) return { keys = group.keys, grid = grid:take("locations", group.positions) } end
  )
end

--- A part of a grid for each combination of some dimensions and keys.
---@param grid influa.ScoringGrid
---@param by string[]
---@return influa.ScoringGroup[]
function groups.split(grid, by)
  local found = { { keys = {}, grid = grid } }
  for _, name in ipairs(list.distinct(by)) do
    local finer = {}
    for _, group in ipairs(found) do
      for _, part in ipairs(parts_by(group.grid, name)) do
        table.insert(finer, { keys = list.merge(group.keys, part.keys), grid = part.grid })
      end
    end
    found = finer
  end
  return found
end

return groups
