--- The one place where a series is recognised as the total of others, such as a nation beside its states.
local list = require "influa.base.list"
local naming = require "influa.data.naming"
local options = require "influa.base.options"

local totals = {}

local TOTAL_NAMES = list.positions { "total", "all", "overall", "national", "nationwide", "gesamt", "bundesweit" }
local TOLERANCE = 0.05 -- the share by which a total may differ from the sum of its parts
local FEWEST_SERIES = 3 -- of two, each is as much the other's total

totals.OPTION = options
  .rule(nil, "a location, or false", function(value)
    if value == false or type(value) == "string" then return value end
  end)
  :means("The location that is the total of the others, or false for none. By default its name or its values show it.")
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

--- The id of the series that is the total of the others, by its name or else by its values.
---@param all influa.Series[]
---@param values influa.Tensor (time, series)
---@return string?
local function recognise(all, values)
  if #all < FEWEST_SERIES then return nil end
  local has_states = next(naming.states_among(all)) ~= nil
  local named = list.find(all, function(series)
    local name = series.name or series.id
    return TOTAL_NAMES[name:lower()] or (has_states and naming.is_united_states(name))
  end)
  local found = named or all[totals.by_values(values)]
  return found and found.id
end

--- The series with their parents set: as `stated`, or as they were already, or else to the total that is recognised.
---@param all influa.Series[]
---@param values influa.Tensor (time, series)
---@param stated? string|false
---@return influa.Series[]
function totals.settled(all, values, stated)
  local total = stated
  if stated then options.pick("location", stated, list.positions(list.pluck(all, "id"))) end
  if stated == nil then
    if list.find(all, function(series) return series.parent ~= nil end) then return all end
    total = recognise(all, values)
  end
  return list.map(all, function(series)
    if series.id == total then return series:with("parent", nil) end
    return series:with("parent", total)
  end)
end

return totals
