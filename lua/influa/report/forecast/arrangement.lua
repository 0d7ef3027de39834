--- The order in which a report lists series, and what it calls them.
local Series = require "influa.data.series"
local groups = require "influa.score.groups"
local hierarchy = require "influa.data.hierarchy"
local list = require "influa.base.list"
local naming = require "influa.data.naming"
local text = require "influa.base.text"

---@class influa.ListedSeries
---@field position integer its column of the panel
---@field id string
---@field location string
---@field place string what to call its location
---@field strata string[] its values of the keys besides the location and the target
---@field qualifiers string[] those that are not the total of all the others, each with its key: "age 0-4"
---@field name string its place and strata together
---@field is_total boolean whether it has parts

--- Some values of a key with each total before its parts, and otherwise in their order.
---@param values string[]
---@param tree table<string, string>
---@param parent? string
---@return string[]
local function totals_first(values, tree, parent)
  local is_parent = list.positions(list.map(list.keys(tree), function(value) return tree[value] end))
  local totals, others = {}, {}
  for _, value in ipairs(values) do
    if tree[value] == parent and is_parent[value] then
      table.insert(totals, value)
      list.extend(totals, totals_first(values, tree, value))
    elseif tree[value] == parent then
      table.insert(others, value)
    end
  end
  return list.concat(totals, others)
end

--- The locations in the order of their names.
---@param names table<string, string> by location
---@return string[]
local function by_name(names)
  local location_of = {} ---@type table<string, string>
  for location, name in pairs(names) do
    location_of[name .. "\0" .. location] = location
  end
  return list.map(text.sort_naturally(list.keys(location_of)), function(key) return location_of[key] end)
end

--- Whether a value is the total of all its key's others.
---@param value string
---@param ordered string[] the key's values, with totals first
---@param tree table<string, string>
---@return boolean
local function is_whole(value, ordered, tree)
  return value == ordered[1] and #ordered > 1 and #list.keys(tree) == #ordered - 1
end

--- "California", "California, 0-4", "California, total" or "all places, 0-4".
---@param listed influa.ListedSeries
---@param parts string[] its strata that are not totals
---@param has_places boolean
---@return string
local function name_of(listed, parts, has_places)
  if #listed.strata == 0 then return listed.place end
  local strata = #parts > 0 and table.concat(parts, ", ") or "total"
  if listed.place ~= Series.ALL then return listed.place .. ", " .. strata end
  return has_places and "all places, " .. strata or strata
end

--- A panel's series by place and then by each stratum, with totals before their parts.
---@param panel influa.Panel of one target
---@return influa.ListedSeries[]
local function arrangement(panel)
  local all, strata = panel.series_info, groups.strata(panel)
  local trees, parts, names = hierarchy.trees(all), hierarchy.parts(all), naming.locations(all)
  local ordered = {} ---@type table<string, any>
  ordered.location = totals_first(by_name(names), trees.location)
  local rank = { location = list.positions(ordered.location) }
  for _, key in ipairs(strata) do
    ordered[key] = totals_first(panel:values_of(key), trees[key])
    rank[key] = list.positions(ordered[key])
  end
  local listed = list.map(all, function(series, position)
    local keys = series.keys
    local narrowing = list.filter(strata, function(key) return not is_whole(keys[key], ordered[key], trees[key]) end)
    local one = {
      position = position,
      id = series.id,
      location = keys.location,
      place = names[keys.location],
      strata = list.map(strata, function(key) return keys[key] end),
      qualifiers = list.map(narrowing, function(key) return key .. " " .. keys[key] end),
      is_total = parts[position] ~= nil,
    }
    one.name = name_of(one, list.map(narrowing, function(key) return keys[key] end), #ordered.location > 1)
    return one
  end)
  local sort_keys = list.concat({ "location" }, strata)
  table.sort(listed, function(a, b)
    local of_a, of_b = all[a.position].keys, all[b.position].keys
    local key = list.find(sort_keys, function(each) return of_a[each] ~= of_b[each] end)
    return key ~= nil and rank[key][of_a[key]] < rank[key][of_b[key]]
  end)
  return listed
end

return arrangement
