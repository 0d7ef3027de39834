--- One model's latest forecast, as the parts of a report see it.
local list = require "influa.base.list"
local naming = require "influa.data.naming"
local numbers = require "influa.base.numbers"
local summary = require "influa.forecast.summary"
local text = require "influa.base.text"
local wording = require "influa.report.wording"

local SILENT_WEEKS = 26 -- after which a place is taken to have stopped reporting
local ESTIMATES = { "median", "lower_95", "upper_95" }

---@class influa.PlaceOutlook
---@field name string
---@field first table the summary's row for the nearest horizon
---@field last table likewise for the furthest
---@field rows table[] all of them

---@class influa.ReportOutlook
---@field forecast influa.Forecast
---@field data influa.Panel as they stand now
---@field known influa.Panel as they stood at the origin
---@field variable string
---@field places influa.PlaceOutlook[] those that still report: any total, then the others by name
---@field silent influa.PlaceOutlook[] those that have stopped
---@field are_counts boolean
---@field total? influa.PlaceOutlook

--- The places in the order of their names.
---@param places influa.PlaceOutlook[]
---@return influa.PlaceOutlook[]
local function by_name(places)
  local place_of = {} ---@type table<string, influa.PlaceOutlook>
  for _, place in ipairs(places) do
    place_of[place.name .. "\0" .. place.last.location] = place
  end
  return list.map(text.sort_naturally(list.keys(place_of)), function(key) return place_of[key] end)
end

--- Nobody expects a fraction of a case.
---@param row table of the summary
---@return table
local function in_whole_numbers(row)
  local rounded = list.merge(row)
  for _, column in ipairs(ESTIMATES) do
    rounded[column] = row[column] and numbers.round(row[column])
  end
  return rounded
end

---@param forecast influa.Forecast
---@param data influa.Panel
---@param rows influa.Rows the forecast's summary
---@return influa.ReportOutlook
local function outlook_of(forecast, data, rows)
  local known = summary.known_to(forecast, data)
  local total_location, horizons = naming.total(known), #forecast.horizons
  local parts, silent, total, are_counts = {}, {}, nil, summary.are_counts(known)
  for l, location in ipairs(forecast.locations) do
    local own = table.move(rows, (l - 1) * horizons + 1, l * horizons, 1, {})
    if are_counts then own = list.map(own, in_whole_numbers) end
    local last = assert(own[horizons])
    local place = { name = last.name, first = own[1], last = last, rows = own }
    if last.latest and wording.weeks_late(last) >= SILENT_WEEKS then
      table.insert(silent, place)
    elseif last.latest and last.median and location == total_location then
      total = place
    elseif last.latest then
      table.insert(parts, place)
    end
  end
  return {
    forecast = forecast,
    data = data,
    known = known,
    variable = naming.is_unnamed(data) and "weekly values" or naming.variable(data),
    are_counts = are_counts,
    silent = silent,
    places = list.concat({ total }, by_name(parts)),
    total = total,
  }
end

return outlook_of
