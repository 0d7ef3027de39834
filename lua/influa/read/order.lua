--- The order of a panel's series: by the location, and then by each other key in turn.
local Series = require "influa.data.series"
local list = require "influa.base.list"
local text = require "influa.base.text"

local order = {}

---@param panel influa.Panel
---@param values_of fun(key: string): string[] a key's values, in the order that is wanted
---@return influa.Panel
function order.by_keys(panel, values_of)
  local ranks, all = {}, list.copy(panel.series_info)
  for _, key in ipairs(panel.keys) do
    ranks[key] = list.positions(values_of(key))
  end
  table.sort(all, function(a, b)
    local key = list.find(panel.keys, function(name) return a.keys[name] ~= b.keys[name] end)
    return key ~= nil and ranks[key][a.keys[key]] < ranks[key][b.keys[key]]
  end)
  return panel:select { locations = list.pluck(all, "id") }
end

--- Each key's values in natural order, with 5-9 before 10-14 and a stratum such as <1 first.
---@param panel influa.Panel
---@param targets? string[] listed in the order that they keep
---@return influa.Panel
function order.natural(panel, targets)
  return order.by_keys(panel, function(key)
    if key == Series.TARGET and targets then return targets end
    local values = text.sort_naturally(panel:values_of(key))
    local lowest = list.filter(values, function(value) return key ~= "location" and value:find("^<") end)
    return list.distinct(list.concat(lowest, values))
  end)
end

return order
