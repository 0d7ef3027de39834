--- Splits a panel that has strata, such as age groups, into a hub's series: one for each value of its columns.
local Series = require "influa.data.series"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local panel_class = require "influa.data.panel.class"
local releases = require "influa.data.releases"
local task_values = require "influa.hub.task_values"
local text = require "influa.base.text"

local strata = {}

--- The panel of one stratum, with no key but the location.
---@param panel influa.Panel
---@param keys table<string, string>
---@return influa.Panel
local function stratum(panel, keys)
  local selected = panel:select(keys)
  local series_info = list.map(selected.series_info, function(series)
    local parents = series.parents and { location = series.parents.location }
    return Series.new { id = series.keys.location, name = series.name, population = series.population, parents = parents }
  end)
  local plain = panel_class.changed("hub", selected, { series_info = series_info, releases = false, snapshots = false })
  if not selected.releases then return plain end
  return panel_class.changed("hub", plain, { releases = releases.carried_over(selected.releases, selected, plain) })
end

--- The hub's column for a key: the one of that name, or else the only one that takes any of its values.
--- It fails if there is none, unless the key has just one value.
---@param rounds influa.HubRound[]
---@param panel influa.Panel
---@param key string
---@return string?
local function column_for(rounds, panel, key)
  local columns = list.distinct(list.concat(table.unpack(list.pluck(list.pluck(rounds, "columns"), "others"))))
  if list.contains(columns, key) then return key end
  local values = panel:values_of(key)
  local fitting = list.filter(columns, function(column)
    local is_allowed = list.positions(task_values.allowed(rounds, column))
    return list.find(values, function(value) return is_allowed[value] end)
  end)
  if #fitting == 1 then return fitting[1] end
  if #values == 1 then return nil end
  local template = "the data have a series for each %s (%s), but no column of the hub takes those; keep one with "
    .. "--where, or add them up with --sum-over"
  return fail("key_mismatch", template, key, text.listing(values))
end

--- A series for each of a panel's strata, with the cells that say which it is.
---@param rounds influa.HubRound[]
---@param series influa.HubSeries
---@return influa.HubSeries[]
function strata.split(rounds, series)
  local panel, column_of = series.panel, {}
  local keys = list.filter(panel.keys, function(key) return key ~= "location" end)
  if #keys == 0 then return { series } end
  for _, key in ipairs(keys) do
    column_of[key] = column_for(rounds, panel, key)
  end
  return list.map(Series.groups(panel.series_info, keys), function(group)
    local cells = list.merge(series.cells)
    for key, column in pairs(column_of) do
      cells[column] = group.keys[key]
    end
    return { target = series.target, panel = stratum(panel, group.keys), cells = cells }
  end)
end

--- The panels of a key whose values are ids of the hub's targets, by those ids. Nil if the panel has no such key.
---@param panel influa.Panel
---@param is_target table<string, any>
---@return table<string, influa.Panel>?
function strata.by_target(panel, is_target)
  for position, key in ipairs(panel.keys) do
    local ids = list.filter(panel:values_of(key), function(value) return is_target[value] end)
    if position > 1 and #ids > 0 then
      local panels = {}
      for _, id in ipairs(ids) do
        panels[id] = panel:select { [key] = id }
      end
      return panels
    end
  end
  return nil
end

return strata
