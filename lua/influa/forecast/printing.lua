--- A Forecast as a printed table of its last origin: a row for each series, and a column for each date.
local Series = require "influa.data.series"
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local milestones = require "influa.time.milestones"
local numbers = require "influa.base.numbers"
local text = require "influa.base.text"

---@class (partial) influa.Forecast
local Forecast = require "influa.forecast.class"

local MOST_INTERVALS = 4 -- that fit on a line

--- One cell of the printed table: the point forecast, with its 95% interval if that is wanted.
---@param forecast influa.Forecast
---@param l integer
---@param h integer
---@param bounds? integer[] the positions of the interval's levels
---@return string|number
local function printed_cell(forecast, l, h, bounds)
  local value = forecast.values:get(-1, l, h)
  if not bounds or not numbers.is_known(value) then return value end
  local quantiles = assert(forecast.quantiles)
  local low, high = quantiles:get(-1, l, h, bounds[1]), quantiles:get(-1, l, h, bounds[2])
  return ("%s (%s to %s)"):format(text.number(value), text.number(low), text.number(high))
end

--- The keys that get a column. With strata, the location is left out if the data name none.
---@param forecast influa.Forecast
---@return string[]
local function printed_keys(forecast)
  local has_location = list.find(forecast.series_info, function(series) return series.keys.location ~= Series.ALL end)
  if has_location or #forecast.keys == 1 then return forecast.keys end
  return list.filter(forecast.keys, function(key) return key ~= "location" end)
end

---@return string
function Forecast:__tostring()
  local origin, shown, keys = self.origins[#self.origins], milestones(self.time, self.horizons), printed_keys(self)
  local level, position = list.positions(self.levels or {}), list.positions(self.horizons) ---@type table, table
  local heading = ("Forecast by %s from %s"):format(self.model, dates.text(origin))
  if #self.origins > 1 then heading = ("%s, the last of %d origins"):format(heading, #self.origins) end
  if #shown < #self.horizons then heading = ("%s, at %d of its %d horizons"):format(heading, #shown, #self.horizons) end
  local bounds
  if level[0.025] and level[0.975] and #shown <= MOST_INTERVALS then
    bounds = { level[0.025], level[0.975] }
    heading = heading .. ", with 95% intervals"
  end
  local target_dates = list.map(shown, function(horizon)
    local day = self.time:shift(origin, horizon)
    return self.time.unit == "month" and self.time:label(day) or dates.text(day)
  end)
  local rows = list.map(self.series_info, function(series, l)
    local names = list.map(keys, function(key) return series.keys[key] end)
    local cells = list.map(shown, function(horizon) return printed_cell(self, l, position[horizon], bounds) end)
    return list.concat(names, cells)
  end)
  return heading .. "\n" .. text.table(list.concat(keys, target_dates), rows)
end
