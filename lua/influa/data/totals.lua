--- The one place where a series is recognised as the total of others, such as a nation beside its states or
--- all ages beside the age groups.
local Series = require "influa.data.series"
local hierarchy = require "influa.data.hierarchy"
local list = require "influa.base.list"
local naming = require "influa.data.naming"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local totals = {}

local TOTAL_NAMES = list.positions {
  "total",
  "all",
  "overall",
  "national",
  "nationwide",
  "gesamt",
  "bundesweit",
  "all ages",
  "alle",
  "00+",
}
local TOLERANCE = 0.05 -- the share by which a total may differ from the sum of its parts
local FEWEST_SERIES = 3 -- of two, each is as much the other's total

totals.OPTION = options
  .rule(nil, "a location, or false", function(value)
    if value == false or type(value) == "string" then return value end
  end)
  :means(
    "The location or stratum that is the total of the others, or false for none. By default its name or its values show it."
  )
  :as_flag { placeholder = "LOCATION", parse = function(word) return word ~= "false" and word end }

--- The column whose values are the sum of the other columns' values, if there is one.
---@param values influa.Tensor (time, series)
---@return integer?
function totals.by_values(values)
  if values:size(2) < FEWEST_SERIES then return nil end
  local filled = values:fill_missing(0)
  local largest = filled:sum(1):argmax():integers()[1]
  local own = filled:select(2, largest)
  local mismatch = (filled:sum(2) - 2 * own):abs():sum():item()
  if mismatch < TOLERANCE * own:sum():item() then return largest end
  return nil
end

--- The value of a key that stands for the total of its others, by its name or else by its series' values.
---@param all influa.Series[]
---@param key string
---@param values influa.Tensor (time, series)
---@return string?
local function recognise(all, key, values)
  local groups = Series.groups(all, { key })
  if #groups < FEWEST_SERIES or key == Series.TARGET then return nil end
  local has_states = key == "location" and next(naming.states_among(all)) ~= nil
  local named = list.find(groups, function(group)
    local name = key == "location" and all[group.positions[1]].name or group.keys[key]
    return TOTAL_NAMES[name:lower()] or (has_states and naming.is_united_states(name))
  end)
  if named then return named.keys[key] end
  if #groups < #all then
    local sums = list.map(groups, function(group) return values:take(2, group.positions):fill_missing(0):sum(2) end)
    values = tensor.stack(sums, 2)
  end
  local found = groups[totals.by_values(values) or 0]
  return found and found.keys[key]
end

--- The tree in which one value of a key is the total of all its others.
---@param all influa.Series[]
---@param key string
---@param total? string
---@return table<string, string>
local function flat_tree(all, key, total)
  local tree = {}
  for _, value in ipairs(Series.values_of(all, key)) do
    if value ~= total then tree[value] = total end
  end
  return tree
end

--- The series with their parents set: as they were already, or else to the total that is recognised for each key.
--- A `stated` total replaces that of the key which has it as a value, and false denies them all.
---@param all influa.Series[]
---@param values influa.Tensor (time, series)
---@param stated? string|false
---@return influa.Series[]
function totals.settled(all, values, stated)
  if stated == false then return hierarchy.applied(all, {}) end
  local trees, is_changed, key_of = hierarchy.trees(all), false, {}
  for _, key in ipairs(all[1].key_names) do
    local total = not all[1].parents and recognise(all, key, values)
    if total then trees[key] = flat_tree(all, key, total) end
    if total then is_changed = true end
    for _, value in ipairs(stated and Series.values_of(all, key) or {}) do
      key_of[value] = key_of[value] or key
    end
  end
  if stated then
    local key = options.pick("location", stated, key_of)
    trees[key] = flat_tree(all, key, stated)
    return hierarchy.stated(all, trees)
  end
  return is_changed and hierarchy.applied(all, trees) or all
end

return totals
