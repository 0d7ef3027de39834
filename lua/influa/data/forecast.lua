--- A Forecast holds one model's predictions, in the data's own units: origins x locations x horizons.
--- An origin is the last week the model saw. NaN marks a forecast that was not made.
local codec = require "influa.tensor.codec"
local csv = require "influa.base.csv"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local random = require "influa.tensor.random"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

---@class influa.Forecast
---@field model string
---@field origins integer[] days
---@field locations string[]
---@field horizons integer[] weeks after the origin
---@field values influa.Tensor the point forecasts
---@field parts? table<string, influa.Tensor> what each stage of a corrected model gave
---@field levels? number[]
---@field quantiles? influa.Tensor origins x locations x horizons x levels
local Forecast = {}
Forecast.__index = Forecast
codec.register("Forecast", Forecast)

Forecast.COLUMNS = { "model", "location", "origin", "horizon", "date", "quantile", "value", "truth" }

--- Makes 3 * 0.05 the same level as 0.15.
---@param level number
---@return number
function Forecast.round_level(level) return tonumber(("%.10g"):format(level)) end

Forecast.LEVELS = { 0.01, 0.025 } -- FluSight's 23
for k = 1, 19 do table.insert(Forecast.LEVELS, Forecast.round_level(k * 0.05)) end
list.extend(Forecast.LEVELS, { 0.975, 0.99 })

--- A forecast whose tensors each come from `make(get)`, where get(forecast) is that same tensor of any forecast.
---@param like influa.Forecast
---@param changes table
---@param make fun(get: fun(forecast: influa.Forecast): influa.Tensor?): influa.Tensor?
---@return influa.Forecast
local function rebuilt(like, changes, make)
  local new = list.merge(like, changes, { parts = like.parts and {} })
  new.values, new.quantiles = make(function(f) return f.values end), like.quantiles and make(function(f)
    return f.quantiles
  end)
  for name in pairs(like.parts or {}) do new.parts[name] = make(function(f) return f.parts and f.parts[name] end) end
  new.levels = new.quantiles and new.levels
  return setmetatable(new, Forecast)
end

--- Joins tensors along a dimension, or gives nil when one is absent.
---@param forecasts influa.Forecast[]
---@param dim integer
---@param get fun(forecast: influa.Forecast): influa.Tensor?
---@return influa.Tensor?
local function joined(forecasts, dim, get)
  local tensors = list.map(forecasts, function(forecast) return get(forecast) or false end)
  return not list.positions(tensors)[false] and tensor.concat(tensors, dim) or nil
end

---@param fields table
---@return influa.Forecast
function Forecast.new(fields) return setmetatable(fields, Forecast) end

--- One forecast of all the parts' origins.
---@param parts influa.Forecast[]
---@return influa.Forecast
function Forecast.join(parts)
  local origins = {}
  for _, part in ipairs(parts) do list.extend(origins, part.origins) end
  return rebuilt(parts[1], { origins = origins }, function(get) return joined(parts, 1, get) end)
end

--- One forecast of parts with different horizons, over all their origins. It has quantiles only if all of them do.
---@param parts influa.Forecast[]
---@return influa.Forecast
function Forecast.overlay(parts)
  local days, horizons = {}, {}
  for _, part in ipairs(parts) do
    days, horizons = list.merge(days, list.positions(part.origins)), list.extend(horizons, part.horizons)
  end
  local origins = list.keys(days)
  return rebuilt(parts[1], { origins = origins, horizons = horizons }, function(get)
    return joined(parts, 3, function(part)
      local own, values = list.positions(part.origins), get(part)
      return values and tensor.concat({ values, values:slice(1, 1, 1) * (0 / 0) }, 1)
        :take(1, list.map(origins, function(day) return own[day] or #values + 1 end))
    end)
  end)
end

--- The forecast at some of its horizons.
---@param horizons integer[]
---@return influa.Forecast
function Forecast:at_horizons(horizons)
  local known = list.positions(self.horizons)
  local at = list.map(horizons, function(horizon)
    return known[horizon] or fail("%s has no horizon %d, only %s", self.model, horizon, text.listing(self.horizons, 20))
  end)
  return rebuilt(self, { horizons = horizons }, function(get) return get(self):take(3, at) end)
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

--- Sample paths from the last origin: (locations, horizons, count). Each horizon has the forecast's quantiles, and
--- the horizons are tied together like the steps of a random walk whose drift is unknown.
---@param count integer
---@param seed? integer
---@return influa.Tensor
function Forecast:paths(count, seed)
  if not self.quantiles or #self.levels < 2 then fail("paths: the forecast has no quantiles") end
  local levels, at = tensor.new(self.levels), (tensor.range(1, count) - 0.5) / count
  local below = at:unsqueeze(2):ge(levels):sum(2):clamp(1, #levels - 1) -- the outer segments run on into the tails
  local share = (at - levels:take(1, below)) / (levels:take(1, below + 1) - levels:take(1, below))
  local low, high = self.quantiles[-1]:take(3, below), self.quantiles[-1]:take(3, below + 1)
  local sorted = tensor.where(low:ge(0), (low + (high - low) * share):maximum(0), low + (high - low) * share)
  local longest, horizons = self.horizons[#self.horizons], tensor.new(self.horizons):unsqueeze(2)
  local shocks = random.with_seed(seed or 1, tensor.normal, { #self.locations, longest + 1, count })
  local ranks = tensor.concat({ horizons:ge(tensor.range(1, longest)), horizons:minimum(4) / 2 },
    2):matmul(shocks):argsort():argsort()
  local starts = tensor.range(0, ranks:size() // count - 1):unsqueeze(2) * count
  return sorted:reshape({ -1 }):take(1, (ranks:reshape { -1, count } + starts):reshape { -1 }):reshape(ranks:shape())
end

function Forecast:__tostring()
  local origin, values = self.origins[#self.origins], self.values[-1]:totable()
  local level = list.positions(self.levels or {})
  local ranged = level[0.025] and level[0.975] and #self.horizons <= 4
  local header = list.map(self.horizons, function(horizon) return weeks.date(origin + 7 * horizon) end)
  local rows = list.map(self.locations, function(location, l)
    return list.extend({ location }, list.map(values[l], function(value, h)
      local function bound(q) return text.number(self.quantiles:get(-1, l, h, level[q])) end
      return ranged and value == value and ("%s (%s to %s)"):format(text.number(value), bound(0.025), bound(0.975))
        or value
    end))
  end)
  return ("Forecast by %s from %s%s%s\n%s"):format(self.model, weeks.date(origin),
    #self.origins > 1 and (", the last of %d origins"):format(#self.origins) or "", ranged and ", with 95% intervals"
      or "",
    text.table(list.extend({ "location" }, header), rows))
end

return Forecast
