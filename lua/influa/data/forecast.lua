--- A Forecast holds one model's predictions, in the data's own units: origins x locations x horizons.
--- An origin is the last week the model saw. NaN marks a forecast that was not made.
local codec = require "influa.base.codec"
local csv = require "influa.base.csv"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.base.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

---@class influa.Forecast
---@field model string
---@field origins integer[] days
---@field locations string[]
---@field horizons integer[] weeks after the origin
---@field values influa.Tensor the point forecasts
---@field levels? number[]
---@field quantiles? influa.Tensor origins x locations x horizons x levels
local Forecast = {}
Forecast.__index = Forecast
codec.register("Forecast", Forecast)

Forecast.COLUMNS = { "model", "location", "origin", "horizon", "date", "quantile", "value", "truth" }

---@param fields table
---@return influa.Forecast
function Forecast.new(fields) return setmetatable(fields, Forecast) end

--- One forecast of all the parts' origins.
---@param parts influa.Forecast[]
---@return influa.Forecast
function Forecast.join(parts)
  local joined = list.merge(parts[1], { origins = {} })
  for _, part in ipairs(parts) do list.extend(joined.origins, part.origins) end
  for _, field in ipairs { "values", "quantiles" } do
    joined[field] = joined[field] and tensor.concat(list.map(parts, function(part) return part[field] end), 1)
  end
  return Forecast.new(joined)
end

--- One forecast of parts with different horizons, over all their origins. It has quantiles only if all of them do.
---@param parts influa.Forecast[]
---@return influa.Forecast
function Forecast.overlay(parts)
  local days, horizons = {}, {}
  for _, part in ipairs(parts) do
    days, horizons = list.merge(days, list.positions(part.origins)), list.extend(horizons, part.horizons)
  end
  local joined = list.merge(parts[1], { origins = list.keys(days), horizons = horizons })
  for _, field in ipairs { "values", "quantiles" } do
    local spread = list.map(parts, function(part)
      local own, values = list.positions(part.origins), part[field]
      return values and tensor.concat({ values, values:slice(1, 1, 1) * (0 / 0) }, 1)
        :take(1, list.map(joined.origins, function(day) return own[day] or #values + 1 end)) or false
    end)
    joined[field] = not list.positions(spread)[false] and tensor.concat(spread, 3) or nil
  end
  joined.levels = joined.quantiles and joined.levels
  return Forecast.new(joined)
end

--- The forecast at some of its horizons.
---@param horizons integer[]
---@return influa.Forecast
function Forecast:at_horizons(horizons)
  local known = list.positions(self.horizons)
  local at = list.map(horizons, function(horizon)
    return known[horizon] or fail("%s has no horizon %d, only %s", self.model, horizon, text.listing(self.horizons, 20))
  end)
  return Forecast.new(list.merge(self, {
    horizons = horizons, values = self.values:take(3, at), quantiles = self.quantiles and self.quantiles:take(3, at),
  }))
end

--- One point forecast, from the last origin unless a date is given.
---@param location string
---@param horizon integer
---@param origin? string
---@return number
function Forecast:get(location, horizon, origin)
  return self.values:get(origin and options.pick("origin", origin, list.positions(list.map(self.origins, weeks.date)))
    or -1,
    options.pick("location", location, list.positions(self.locations)),
    list.positions(self.horizons)[horizon] or fail("get: the horizons are %s", text.listing(self.horizons, 20)))
end

--- The day of each target week: origins x 1 x horizons.
---@return influa.Tensor
function Forecast:target_days() return tensor.new(self.origins):reshape { -1, 1, 1 } + 7 * tensor.new(self.horizons) end

--- What a panel says happened, shaped like `values`; NaN where it does not say.
---@param panel influa.Panel
---@return influa.Tensor
function Forecast:truth(panel)
  local known = list.positions(panel.locations)
  local positions = ((self:target_days():reshape { -1 } - panel.first + 3) / 7):floor() + 1
  local inside = positions:ge(1) * positions:le(#panel)
  local picked = panel:target():take(1, positions:clamp(1, #panel))
    :take(2, list.map(self.locations, function(name) return known[name] or 1 end))
  local present = inside:unsqueeze(2) * tensor.new(list.map(self.locations, function(name) return known[name] or 0 end))
  return tensor.where(present, picked, 0 / 0):reshape({ #self.origins, #self.horizons, -1 }):transpose()
end

--- Lines of forecasts.csv, without the header: for each forecast its point, then its quantiles.
---@param panel? influa.Panel supplies the truth
---@return string
function Forecast:csv_lines(panel)
  local lines, values, truths = {}, self.values:totable(), panel and self:truth(panel):totable()
  local levels = list.map(self.levels or {}, function(level) return ("%.10g"):format(level) end)
  local dates = setmetatable({}, { __index = function(known, day)
    known[day] = weeks.date(day)
    return known[day]
  end })
  for l, location in ipairs(self.locations) do
    local names = csv.cell(self.model) .. "," .. csv.cell(location)
    for o, origin in ipairs(self.origins) do
      local quantiles = self.quantiles and self.quantiles[o][l]:totable()
      for h, horizon in ipairs(self.horizons) do
        if values[o][l][h] == values[o][l][h] then
          local start = ("%s,%s,%d,%s"):format(names, dates[origin], horizon, dates[origin + 7 * horizon])
          local truth = truths and csv.cell(truths[o][l][h]) or ""
          lines[#lines + 1] = ("%s,,%.10g,%s\n"):format(start, values[o][l][h], truth)
          for q, level in ipairs(levels) do
            lines[#lines + 1] = ("%s,%s,%.10g,%s\n"):format(start, level, quantiles[h][q], truth)
          end
        end
      end
    end
  end
  return table.concat(lines)
end

--- The text of a forecasts.csv.
---@param panel? influa.Panel supplies the truth
---@return string
function Forecast:to_csv(panel) return csv.format(Forecast.COLUMNS, {}) .. self:csv_lines(panel) end

function Forecast:__tostring()
  local origin, values = self.origins[#self.origins], self.values[-1]:totable()
  local header = list.map(self.horizons, function(horizon) return weeks.date(origin + 7 * horizon) end)
  local rows = list.map(self.locations, function(location, l) return list.extend({ location }, values[l]) end)
  return ("Forecast by %s from %s%s\n%s"):format(self.model, weeks.date(origin),
    #self.origins > 1 and (", the last of %d origins"):format(#self.origins) or "",
    text.table(list.extend({ "location" }, header), rows))
end

return Forecast
