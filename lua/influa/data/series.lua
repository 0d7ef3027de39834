--- A Series describes one of a panel's time series: what it is of, and which totals it is a part of. It is read-only.
--- Every series has the key "location". A stratum, such as an age group or a disease, is one more key.
local Variable = require "influa.data.variable"
local codec = require "influa.tensor.codec"
local csv = require "influa.base.csv"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local read_only = require "influa.base.read_only"
local tensor = require "influa.tensor"

---@class influa.Series
---@field id string unique in its panel, and listed in `panel.locations`: "06", or with strata "06:0-4"
---@field keys table<string, string> such as { location = "06", age = "0-4" }
---@field key_names string[] their order, with "location" first
---@field name? string what to call its location
---@field parents? table<string, string> by key, the value that stands for the total of this one and its siblings
---@field is_in_stated_hierarchy? boolean whether a user stated or added the totals, which were not just recognised
---@field population? number
---@field variable? influa.Variable its own kind and bounds, when it has the key "target"
local Series = {}
Series.__index = Series

--- The key that tells several value columns apart.
Series.TARGET = "target"

--- The value of a key that has been summed over, and the location of data that name none.
Series.ALL = "all"

local ONLY_LOCATION = read_only { "location" }

--- The columns of the output tables and the options of `select`, which a key's own column would be mistaken for.
local RESERVED = list.positions {
  "model",
  "origin",
  "horizon",
  "date",
  "quantile",
  "value",
  "truth",
  "name",
  "seed",
  "n",
  "locations",
  "variables",
}

---@param fields table
local function check_fields(fields)
  local id, population = fields.id, fields.population
  if type(id) ~= "string" then fail("bad_argument", "a series' id must be text, not %s", options.show(id)) end
  if population ~= nil and not (type(population) == "number" and population > 0) then
    fail("bad_option", "the population of '%s' must be a number above 0, not %s", id, options.show(population))
  end
  if fields.variable and getmetatable(fields.variable) ~= Variable then
    fail("bad_argument", "the variable of series '%s' is not a Variable", id)
  end
end

--- Panels can have thousands of series, so this checks its fields directly rather than against rules.
---@param fields table an id, and any of the other fields
---@return influa.Series
function Series.new(fields)
  check_fields(fields)
  return read_only({
    id = fields.id,
    keys = read_only(list.merge(fields.keys or { location = fields.id })),
    key_names = fields.key_names and read_only(list.copy(fields.key_names)) or ONLY_LOCATION,
    name = fields.name,
    parents = fields.parents and read_only(list.merge(fields.parents)),
    is_in_stated_hierarchy = fields.is_in_stated_hierarchy,
    population = fields.population,
    variable = fields.variable,
  }, Series)
end

codec.register("Series", Series, Series.new)

--- A series for each location.
---@param locations string[]
---@return influa.Series[]
function Series.of_locations(locations)
  return list.map(locations, function(location) return Series.new { id = location } end)
end

--- A series for each table of keys. An id is the keys' values between colons, without the location if there is none.
---@param all_keys table<string, string>[]
---@param key_names string[] "location" first
---@param described? table[] for each series, its other fields
---@return influa.Series[]
function Series.of_keys(all_keys, key_names, described)
  for position, name in ipairs(key_names) do
    if RESERVED[name] or list.positions(key_names)[name] ~= position then
      fail("reserved_name", "a key cannot be called '%s', because the outputs have another column of that name", name)
    end
  end
  local has_no_location = #key_names > 1 and list.all(all_keys, function(keys) return keys.location == Series.ALL end)
  return list.map(all_keys, function(keys, i)
    local values = list.map(key_names, function(name) return keys[name] end)
    local id = table.concat(values, ":", has_no_location and 2 or 1)
    return Series.new(list.merge(described and described[i], { id = id, keys = keys, key_names = key_names }))
  end)
end

--- The same series with one field changed, or removed by nil.
---@param field "name"|"parents"|"is_in_stated_hierarchy"|"population"|"variable"
---@param value any
---@return influa.Series
function Series:with(field, value)
  if self[field] == value then return self end
  local fields = list.merge(self)
  fields[field] = value
  return Series.new(fields)
end

--- The values of its keys after the location: its strata.
---@return string[]
function Series:strata()
  return list.map(list.range(2, #self.key_names), function(k) return self.keys[self.key_names[k]] end)
end

--- Its strata as the cells that end a line of CSV, each after a comma.
---@return string
function Series:csv_strata()
  return table.concat(list.map(self:strata(), function(value) return "," .. csv.cell(value) end))
end

--- What to call the series: "California", or with strata "California, 0-4".
---@param location_name? string if not its own
---@return string
function Series:title(location_name)
  local place, strata = location_name or self.name or self.keys.location, self:strata()
  if #strata > 0 and place == Series.ALL and self.id == table.concat(strata, ":") then
    return table.concat(strata, ", ")
  end
  return table.concat(list.concat({ place }, strata), ", ")
end

--- Text that is the same for two tables of keys just when they agree in some keys.
---@param keys table<string, string>
---@param key_names string[]
---@return string
function Series.signature(keys, key_names)
  return table.concat(list.map(key_names, function(name) return keys[name] end), "\0")
end

--- The values that one key has among some series, in their first order.
---@param all influa.Series[]
---@param key string
---@return string[]
function Series.values_of(all, key)
  return list.distinct(list.map(all, function(series) return series.keys[key] end))
end

--- Some of a forecast's or a panel's series, which agree in some keys.
---@class influa.SeriesGroup
---@field keys table<string, string>
---@field positions integer[]

--- The series in groups that agree in some keys, in their first order.
---@param all influa.Series[]
---@param key_names string[]
---@return influa.SeriesGroup[]
function Series.groups(all, key_names)
  local groups, by_signature = {}, {}
  for position, series in ipairs(all) do
    local signature = Series.signature(series.keys, key_names)
    if not by_signature[signature] then
      local keys = {}
      for _, name in ipairs(key_names) do
        keys[name] = series.keys[name]
      end
      by_signature[signature] = { keys = keys, positions = {} }
      table.insert(groups, by_signature[signature])
    end
    table.insert(by_signature[signature].positions, position)
  end
  return groups
end

--- The positions of the series that some names mean: an id means that series, and a location all of its strata.
---@param all influa.Series[]
---@param names string[]
---@return integer[]
local function named_positions(all, names)
  local meant = {}
  for _, group in ipairs(Series.groups(all, { "location" })) do
    meant[group.keys.location] = group.positions
  end
  for position, series in ipairs(all) do
    meant[series.id] = { position }
  end
  local positions = {}
  for _, name in ipairs(names) do
    list.extend(positions, options.pick("location", name, meant))
  end
  return positions
end

--- The rules of a selection, with an option for each key.
---@param all influa.Series[]
---@param rules table<string, influa.Rule>
---@return table<string, influa.Rule>
function Series.selection_rules(all, rules)
  local with_keys = list.merge(rules)
  for _, key in ipairs(all[1].key_names) do
    with_keys[key] = options.list(options.of_type("string"))
  end
  return with_keys
end

--- The positions of the series that a selection keeps: its `locations`, in that order, and of those the ones that have
--- one of the wanted values of each key.
---@param all influa.Series[]
---@param wanted table<string, string[]?>
---@return integer[]
function Series.selected(all, wanted)
  local positions = wanted.locations and named_positions(all, wanted.locations) or list.range(1, #all)
  for _, key in ipairs(all[1].key_names) do
    if wanted[key] then
      local present = list.positions(Series.values_of(all, key))
      local is_wanted = {}
      for _, value in ipairs(wanted[key]) do
        is_wanted[value] = options.pick(key, value, present)
      end
      positions = list.filter(positions, function(position) return is_wanted[all[position].keys[key]] end)
    end
  end
  if #positions == 0 then fail("empty_panel", "select: no series has all of those keys") end
  return positions
end

--- The range of each series' values, as tensors (series).
---@class influa.SeriesRanges
---@field lower influa.Tensor
---@field upper influa.Tensor
---@field is_integer influa.Tensor 1 or 0
---@field is_stated influa.Tensor 1 where a user stated the kind or the bounds

---@param all influa.Series[]
---@param target influa.Variable of the series that have none of their own
---@return influa.SeriesRanges
function Series.ranges(all, target)
  ---@param value_of fun(variable: influa.Variable): number
  local function each(value_of)
    if not all[1].variable then return tensor.full({ #all }, value_of(target)) end
    return tensor.new(list.map(all, function(series) return value_of(series.variable or target) end))
  end
  return {
    lower = each(function(variable) return variable.lower or -math.huge end),
    upper = each(function(variable) return variable.upper or math.huge end),
    is_integer = each(function(variable) return variable.is_integer and 1 or 0 end),
    is_stated = each(function(variable) return variable:has_stated_range() and 1 or 0 end),
  }
end

---@return string
function Series:__tostring() return self:title() end

return Series
