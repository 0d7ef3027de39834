--- How a window learner shares its work between locations, by the option `places`:
---   pooled    one learner; each location's windows are examples
---   separate  a learner for each location
---   joint     one learner; an example holds all locations, as inputs and as outputs
local list = require "influa.base.list"
local regression = require "influa.stats.regression"
local tensor = require "influa.tensor"
local transforms = require "influa.modelling.windows.transforms"

local groups = {}

---@class influa.Group
---@field name string
---@field values influa.Tensor (time, locations, channels), transformed. Each variable has `series` channels
---@field first integer the day of the first time step
---@field layout influa.WindowLayout
---@field columns integer[] the panel's locations that it forecasts
---@field locations string[] their names: of its locations, or of a joint group's series
---@field keys table<string, string>[] their keys
---@field leads integer[] of each variable

local LONGEST_DAILY_GAP = 3 -- days over which a value is carried, or weekends without reports would leave no window
local LEAST_SHARE = 0.9 -- of the most complete location's known time steps

--- A gap in one location costs a joint learner that window for all, so it leaves out locations with many gaps.
---@param panel influa.Panel
---@param places string
---@return string[]
function groups.usable_locations(panel, places)
  if places ~= "joint" then return list.copy(panel.locations) end
  local counts = panel.values:sum(3):known():sum(1)
  local complete_enough = counts:ge(LEAST_SHARE * counts:max():item()):nonzero():integers()
  return list.map(complete_enough, function(l) return panel.locations[l] end)
end

--- A saved layout, with the calendar of a panel's time steps. Weeks are numbered as they were in the fit.
---@param saved table
---@param panel influa.Panel
---@return influa.WindowLayout
function groups.layout_on(saved, panel)
  local time = panel.time:with { system = saved.calendar }
  return list.merge(saved, { time = time })
end

--- The panel, transformed and split into groups.
---@param panel influa.Panel
---@param state { transform: influa.FittedTransform, locations: string[], layout: table }
---@param places "pooled"|"separate"|"joint"
---@return influa.Group[]
function groups.split(panel, state, places)
  local values = transforms.values(state.transform, panel)
  for _ = 1, panel.time.unit == "day" and LONGEST_DAILY_GAP or 0 do
    values = values:fill_missing(values:shifted(1))
  end
  local layout = groups.layout_on(state.layout, panel)
  local leads = list.map(panel.variables, function(name) return panel:lead(name) end)
  local function group(name, own_values, columns)
    local locations = list.map(columns, function(l) return panel.locations[l] end)
    return {
      name = name,
      values = own_values,
      first = panel.first,
      layout = layout,
      columns = columns,
      locations = locations,
      keys = list.map(columns, function(l) return list.merge(panel.series_info[l].keys) end),
      leads = leads,
    }
  end
  if places == "pooled" then return { group("all", values, list.range(1, #panel.locations)) } end
  if places == "separate" then
    return list.map(panel.locations, function(name, l) return group(name, values:slice(2, l, l), { l }) end)
  end
  local columns = panel:find("locations", state.locations)
  local by_variable = values:take(2, columns):transpose(2, 3) -- so that all targets come first
  return { group("all", by_variable:reshape { #panel, 1, -1 }, columns) }
end

--- What to call each channel of a window.
---@param variables string[]
---@param locations string[] of its series
---@return string[]
function groups.channel_names(variables, locations)
  local names = list.copy(locations)
  for v = 2, #variables do
    list.extend(names, list.map(locations, function(location) return location .. ": " .. variables[v] end))
  end
  return names
end

--- The channels to be forecast, and the `count` covariates best correlated with any of them `horizon` steps later.
---@param values influa.Tensor (time, locations, channels)
---@param series integer
---@param count integer
---@param horizon integer
---@return integer[]? channels nil for all of them
function groups.best_channels(values, series, count, horizon)
  if values:size(3) <= series + count then return nil end
  local x = values:slice(1, 1, -horizon - 1):slice(3, series + 1):reshape { -1, values:size(3) - series }
  local y = values:slice(1, horizon + 1):slice(3, 1, series):reshape { -1, series }
  local rows = (x:sum(2) + y:sum(2)):known():nonzero()
  if #rows == 0 then return nil end
  local strength = regression.correlations(x:take(1, rows), y:take(1, rows)):abs():fill_missing(0):max(1)
  local best = regression.strongest(strength, count) + series
  return list.concat(list.range(1, series), best:integers())
end

---@param values influa.Tensor
---@param channels? integer[] all when absent
---@return influa.Tensor
function groups.keep_channels(values, channels)
  if channels then return values:take(3, channels) end
  return values
end

--- The groups' results as those of the whole panel, with NaN for a location that has none.
---@param results influa.Tensor[] each (its locations, ...)
---@param columns integer[] the panel's location for each of their rows, end to end
---@param count integer of the panel's locations
---@return influa.Tensor (locations, ...)
function groups.merge(results, columns, count)
  local row = list.positions(columns)
  local rows = list.map(list.range(1, count), function(l) return row[l] or 0 end)
  return tensor.concat(results, 1):take_or_missing(1, rows)
end

return groups
