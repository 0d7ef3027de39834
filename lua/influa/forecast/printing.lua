--- A Forecast as a printed table of its last origin: a row for each series, and a column for each date.
local dates = require "influa.time.dates"
local list = require "influa.base.list"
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

--- The positions of the horizons that are printed. Of more than a week of days, they are a week apart and end with
--- the last. The first is added if there is room for its interval.
---@param forecast influa.Forecast
---@return integer[]
local function printed_horizons(forecast)
  local count, stride = #forecast.horizons, forecast.time:steps { weeks = 1 }
  if count <= stride then return list.range(1, count) end
  local positions = list.range(count, 1, -stride)
  if #positions < MOST_INTERVALS then table.insert(positions, 1) end
  return list.sorted_unique(positions)
end

---@return string
function Forecast:__tostring()
  local origin, shown = self.origins[#self.origins], printed_horizons(self)
  local level = list.positions(self.levels or {}) ---@type table
  local heading = ("Forecast by %s from %s"):format(self.model, dates.text(origin))
  if #self.origins > 1 then heading = ("%s, the last of %d origins"):format(heading, #self.origins) end
  if #shown < #self.horizons then heading = ("%s, at %d of its %d horizons"):format(heading, #shown, #self.horizons) end
  local bounds
  if level[0.025] and level[0.975] and #shown <= MOST_INTERVALS then
    bounds = { level[0.025], level[0.975] }
    heading = heading .. ", with 95% intervals"
  end
  local target_dates = list.map(shown, function(h) return dates.text(self.time:shift(origin, self.horizons[h])) end)
  local rows = list.map(self.series_info, function(series, l)
    local cells = list.map(shown, function(h) return printed_cell(self, l, h, bounds) end)
    return list.concat({ series.keys.location }, series:strata(), cells)
  end)
  return heading .. "\n" .. text.table(list.concat(self.keys, target_dates), rows)
end
