--- A Series describes one of a panel's time series: what it is of, and which total it is a part of. It is read-only.
local codec = require "influa.tensor.codec"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local read_only = require "influa.base.read_only"

---@class influa.Series
---@field id string unique in its panel, and listed in `panel.locations`
---@field name? string what to call it, if not by its id
---@field keys table<string, string> such as { location = "06" }
---@field parent? string|false the id of the total that it is a part of; false if a user stated that there is none
---@field population? number
local Series = {}
Series.__index = Series

--- Panels can have thousands of series, so this checks its fields directly rather than against rules.
---@param fields { id: string, name: string?, keys: table?, parent: string|false|nil, population: number? }
---@return influa.Series
function Series.new(fields)
  local id, population = fields.id, fields.population
  if type(id) ~= "string" then fail("bad_argument", "a series' id must be text, not %s", options.show(id)) end
  if population ~= nil and not (type(population) == "number" and population > 0) then
    fail("bad_option", "the population of '%s' must be a number above 0, not %s", id, options.show(population))
  end
  local keys = read_only(list.merge(fields.keys or { location = id }))
  return read_only(
    { id = id, name = fields.name, keys = keys, parent = fields.parent, population = population },
    Series
  )
end

codec.register("Series", Series, Series.new)

--- A series for each location.
---@param locations string[]
---@return influa.Series[]
function Series.of_locations(locations)
  return list.map(locations, function(location) return Series.new { id = location } end)
end

--- The same series with one field changed, or removed by nil.
---@param field "name"|"parent"|"population"
---@param value any
---@return influa.Series
function Series:with(field, value)
  if self[field] == value then return self end
  local fields = list.merge(self)
  fields[field] = value
  return Series.new(fields)
end

--- The same series under new ids, one for each.
---@param all influa.Series[]
---@param ids string[]
---@return influa.Series[]
function Series.renamed(all, ids)
  local position = list.positions(list.pluck(all, "id"))
  return list.map(all, function(series, i)
    if series.id == ids[i] and not series.parent then return series end
    local parent = series.parent and ids[position[series.parent]]
    local keys = series.id == ids[i] and series.keys or nil
    return Series.new { id = ids[i], name = series.name, keys = keys, parent = parent, population = series.population }
  end)
end

--- The series at some positions. One whose total is left out no longer has a parent.
---@param all influa.Series[]
---@param positions integer[]
---@return influa.Series[]
function Series.subset(all, positions)
  local chosen = list.map(positions, function(position) return all[position] end)
  local is_chosen = list.positions(list.pluck(chosen, "id"))
  return list.map(chosen, function(series)
    if series.parent and not is_chosen[series.parent] then return series:with("parent", nil) end
    return series
  end)
end

---@return string
function Series:__tostring() return self.name and ("%s (%s)"):format(self.id, self.name) or self.id end

return Series
