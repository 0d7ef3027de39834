--- How a window learner meets several places:
---   pooled    one learner; each place's windows are examples
---   separate  a learner for each place
---   joint     one learner; an example holds all places, in and out
local list = require "influa.base.list"
local regression = require "influa.stats.regression"
local tensor = require "influa.tensor"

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
  local counts, position = panel.values:sum(3):known():sum(1), list.positions(panel.locations)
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

--- What to call each of a group's channels.
---@param panel influa.Panel
---@param group influa.Group
---@param places string
---@param location string the one in question
---@return string[]
function groups.channel_names(panel, group, places, location)
  local names = {}
  for v, variable in ipairs(panel.variables) do
    for _, l in ipairs(places == "joint" and group.columns or { 0 }) do
      names[#names + 1] = (panel.locations[l] or location) .. (v > 1 and ": " .. variable or "")
    end
  end
  return names
end

--- The channels to be forecast, and the `count` covariates best correlated with any of them `horizon` weeks later.
---@param values influa.Tensor (weeks, places, channels)
---@param series integer
---@param count integer
---@param horizon integer
---@return integer[]?
function groups.best_channels(values, series, count, horizon)
  if values:size(3) <= series + count then return nil end
  local x = values:slice(1, 1, -horizon - 1):slice(3, series + 1):reshape { -1, values:size(3) - series }
  local y = values:slice(1, horizon + 1):slice(3, 1, series):reshape { -1, series }
  local rows = (x:sum(2) + y:sum(2)):known():nonzero()
  if #rows == 0 then return nil end
  local strength = regression.correlations(x:take(1, rows), y:take(1, rows)):abs():fill_missing(0):max(1)
  return list.extend(list.range(1, series), (regression.strongest(strength, count) + series):integers())
end

---@param values influa.Tensor
---@param channels? integer[] all when absent
---@return influa.Tensor
function groups.keep_channels(values, channels) return channels and values:take(3, channels) or values end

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
