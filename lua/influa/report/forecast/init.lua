--- One model's latest forecast, as the parts of a report see it.
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local naming = require "influa.data.naming"
local numbers = require "influa.base.numbers"
local summary = require "influa.forecast.summary"
local text = require "influa.base.text"
local wording = require "influa.report.wording"

local LONGEST_DELAY_WITH_TREND = { days = 21 } -- a change from an older value says little about now
local ESTIMATES = { "median", "lower_95", "upper_95" }

---@class influa.PlaceForecast
---@field name string
---@field first table the summary's row for the nearest horizon
---@field last table likewise for the furthest
---@field rows table[] all of them
---@field steps_late integer how much older than the origin its latest value is
---@field trend? influa.Trend by the furthest horizon

---@class influa.FeaturedForecast
---@field forecast influa.Forecast
---@field data influa.Panel as they stand now
---@field known influa.Panel as they stood at the origin
---@field variable string
---@field places influa.PlaceForecast[] those that have not ended: any total, then the others by name
---@field ended influa.PlaceForecast[] those that have no forecast because their values have stopped
---@field season_start integer the day on which the season of its peak began
---@field total? influa.PlaceForecast

--- The places in the order of their names.
---@param places influa.PlaceForecast[]
---@return influa.PlaceForecast[]
local function by_name(places)
  local place_of = {} ---@type table<string, influa.PlaceForecast>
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

---@param rows table[] one place's rows of the summary, which have a latest value
---@param known influa.Panel
---@return influa.PlaceForecast
local function place_forecast(rows, known)
  if known:variable().is_integer then rows = list.map(rows, in_whole_numbers) end
  local last = rows[#rows]
  local steps_late = #known - known:position_of_day(assert(dates.from_text(last.latest_date)))
  local place = { name = last.name, first = rows[1], last = last, rows = rows, steps_late = steps_late }
  if steps_late <= known.time:steps(LONGEST_DELAY_WITH_TREND) then place.trend = wording.trend(last) end
  return place
end

---@param forecast influa.Forecast
---@param data influa.Panel
---@param rows influa.Rows the forecast's summary
---@param season? any its forecast to the season's end
---@return influa.FeaturedForecast
local function featured_forecast(forecast, data, rows, season)
  local known = summary.known_to(forecast, data)
  local total_location, horizons = known:total(), #forecast.horizons
  local parts, ended, total = {}, {}, nil
  for l, location in ipairs(forecast.locations) do
    local own = table.move(rows, (l - 1) * horizons + 1, l * horizons, 1, {})
    local place = own[1].latest and place_forecast(own, known)
    if place and place.steps_late > 0 and not list.find(own, function(row) return row.median end) then
      table.insert(ended, place)
    elseif place and place.last.median and location == total_location then
      total = place
    elseif place then
      table.insert(parts, place)
    end
  end
  return {
    forecast = forecast,
    data = data,
    known = known,
    variable = naming.is_unnamed(data) and data.time:adjective() .. " values" or naming.variable(data),
    season_start = summary.season_start(known, season),
    ended = ended,
    places = list.concat({ total }, by_name(parts)),
    total = total,
  }
end

return featured_forecast
