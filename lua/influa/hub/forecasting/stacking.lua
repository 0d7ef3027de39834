--- Puts what a round knows of several related series into one panel, with a key for each column that tells them apart.
--- Each has been cut at the deadline by its own releases already, and all end in the same time step.
local Series = require "influa.data.series"
local Variable = require "influa.data.variable"
local hierarchy = require "influa.data.hierarchy"
local list = require "influa.base.list"
local panel_class = require "influa.data.panel.class"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"
local totals = require "influa.data.totals"

---@param numbers integer[]
---@return integer
local function largest(numbers)
  local sorted = list.sorted_unique(numbers)
  return sorted[#sorted]
end

--- The values of several panels side by side, with their last rows level.
---@param all_values influa.Tensor[] each (time, locations)
---@return influa.Tensor (time, series)
local function side_by_side(all_values)
  local longest = largest(list.map(all_values, function(values) return #values end))
  local padded = list.map(
    all_values,
    function(values) return values:take_or_missing(1, tensor.range(#values - longest + 1, #values)) end
  )
  return tensor.concat(padded, 2)
end

--- The series of all the parts, with their keys. Each part keeps its total over locations, and a total over another
--- key, such as all ages, is recognised here.
---@param parts influa.HubSeries[]
---@param values influa.Tensor (time, series)
---@return influa.Series[]
local function keyed_series(parts, values)
  local columns = list.keys(list.merge(table.unpack(list.pluck(parts, "cells"))))
  local has_targets = #list.distinct(list.pluck(parts, "target")) > 1
  local key_names = list.distinct(list.concat({ "location" }, columns, has_targets and { Series.TARGET } or {}))
  local all_keys, described, location_tree = {}, {}, {}
  for _, part in ipairs(parts) do
    local strata = { [Series.TARGET] = has_targets and part.target or nil }
    for _, column in ipairs(columns) do
      strata[column] = part.cells[column] or Series.ALL
    end
    local variable = has_targets and part.panel:variable() or nil
    for _, series in ipairs(part.panel.series_info) do
      table.insert(all_keys, list.merge(strata, series.keys))
      table.insert(described, { name = series.name, population = series.population, variable = variable })
    end
    location_tree = list.merge(location_tree, hierarchy.trees(part.panel.series_info).location)
  end
  local all = Series.of_keys(all_keys, key_names, described)
  local trees = hierarchy.trees(totals.settled(all, values))
  trees.location = location_tree
  return hierarchy.applied(all, trees)
end

--- How many steps after a panel's last one each of its releases reaches: mostly 0 or fewer.
---@param panel influa.Panel
---@return integer[]
local function reaches_of(panel)
  return list.map(
    assert(panel.releases).list,
    function(release) return panel:position_of_day(release.newest) - #panel end
  )
end

--- The positions of a panel's releases that reach just so far. If none does, it is the next, or else the last.
---@param reaches integer[]
---@param reach integer
---@return integer[]
local function releases_reaching(reaches, reach)
  local all = list.range(1, #reaches)
  local exact = list.filter(all, function(count) return reaches[count] == reach end)
  if #exact > 0 then return exact end
  return { list.find(all, function(count) return reaches[count] > reach end) or #reaches }
end

--- The parts' releases, matched by the newest step that they reach rather than by their days. A series that comes out
--- on Fridays then shows its revisions as well as one that comes out on Wednesdays.
---@param panels influa.Panel[]
---@param stacked influa.Panel without releases
---@return influa.Releases
local function matched_releases(panels, stacked)
  local reaches, all_reaches = list.map(panels, reaches_of), {}
  for _, own in ipairs(reaches) do
    list.extend(all_reaches, own)
  end
  local matched = {} ---@type { day: integer, newest: integer, counts: integer[] }[]
  for _, reach in ipairs(list.sorted_unique(all_reaches)) do
    local choices = list.map(reaches, function(own) return releases_reaching(own, reach) end)
    local most = largest(list.map(choices, function(own) return #own end))
    for turn = 1, most do
      local counts = list.map(choices, function(own) return own[math.min(turn, #own)] end)
      local days = list.map(panels, function(panel, p) return assert(panel.releases).list[counts[p]].day end)
      local release = { day = largest(days), newest = stacked:day(#stacked + reach), counts = counts }
      table.insert(matched, release)
    end
  end
  local days = stacked:days():unsqueeze(2)
  return releases.rebuilt({ list = matched }, stacked.first, stacked.locations, function(position)
    local release = matched[position]
    local as_they_stood = list.map(
      panels,
      function(panel, p) return releases.target(assert(panel.releases), release.counts[p], panel) end
    )
    return tensor.where(days:le(release.newest), side_by_side(as_they_stood), tensor.NAN)
  end)
end

--- One panel of several series, in their order and dated as the first is. All have releases, or none does.
---@param parts influa.HubSeries[]
---@return influa.Panel
local function stack(parts)
  local panels = list.pluck(parts, "panel")
  local first = panels[1]
  if #parts == 1 then return first end
  local values = side_by_side(list.map(panels, function(panel) return panel:target() end))
  local series_info = keyed_series(parts, values)
  local stacked = panel_class.construct("hub", {
    time = first.time,
    first = first:day(#first - #values + 1),
    values = values:unsqueeze(3),
    series_info = series_info,
    variable_info = { series_info[1].variable and Variable.new { name = "value" } or first:variable() },
  })
  if not first.releases then return stacked end
  return panel_class.changed("hub", stacked, { releases = matched_releases(panels, stacked) })
end

return stack
