--- How a window learner meets several places:
---   pooled    one learner; each place's windows are examples
---   separate  a learner for each place
---   joint     one learner; an example holds all places, in and out
local list = require "influa.base.list"
local tensor = require "influa.base.tensor"

local groups = {}

---@class influa.Group
---@field name string
---@field values influa.Tensor (weeks, places, channels)
---@field columns integer[] the panel's locations that it forecasts

--- One place's gap would cost a joint learner that window for all, so it leaves out places with many.
---@param panel influa.Panel
---@param places string
---@return string[]
function groups.usable_locations(panel, places)
  if places ~= "joint" then return panel.locations end
  local counts, position = panel:target():known():sum(1), list.positions(panel.locations)
  local enough = 0.9 * counts:max():item()
  return list.filter(panel.locations, function(name) return counts[position[name]] >= enough end)
end

---@param panel influa.Panel
---@param places "pooled"|"separate"|"joint"
---@param fitted_locations string[]
---@return influa.Group[]
function groups.split(panel, places, fitted_locations)
  if places == "pooled" then
    return { { name = "all", values = panel.values, columns = list.range(1, #panel.locations) } }
  elseif places == "separate" then
    return list.map(panel.locations, function(name, l)
      return { name = name, values = panel.values:slice(2, l, l), columns = { l } }
    end)
  end
  local columns = panel:find("locations", fitted_locations)
  local by_variable = panel.values:take(2, columns):transpose(2, 3) -- so that all targets come first
  return { { name = "all", values = by_variable:reshape { #panel, 1, -1 }, columns = columns } }
end

--- Writes a group's results (..., its locations) into those of the whole panel (..., locations).
---@param all influa.Tensor
---@param group influa.Group
---@param results influa.Tensor
function groups.put(all, group, results)
  if #group.columns == 1 then
    all:slice(-1, group.columns[1], group.columns[1]):assign(results)
  else
    local own = tensor.ones({ #group.columns }):scatter(1, group.columns, all:size(-1))
    all:assign(tensor.where(own, results:scatter(-1, group.columns, all:size(-1)), all))
  end
end

return groups
