--- A Forecast holds one model's predictions, in the data's own units: origins x locations x horizons.
--- An origin is the last time step that the model saw. NaN marks a forecast that was not made.
local Calendar = require "influa.time.calendar"
local Series = require "influa.data.series"
local Variable = require "influa.data.variable"
local codec = require "influa.tensor.codec"
local csv = require "influa.base.csv"
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local paths = require "influa.forecast.paths"
local random = require "influa.tensor.random"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

---@class influa.Forecast
---@field model string
---@field time influa.Calendar
---@field variable influa.Variable what is forecast
---@field series_info influa.Series[]
---@field locations string[] the ids of those series
---@field keys string[] "location", and the names of any strata
---@field origins integer[] days
---@field horizons integer[] time steps after the origin
---@field values influa.Tensor the point forecasts
---@field parts? table<string, influa.Tensor> what each stage of a corrected model gave
---@field levels? number[]
---@field quantiles? influa.Tensor origins x locations x horizons x levels
---@field samples? influa.Tensor the model's own paths from the last origin: locations x horizons x paths
---@field dependence? influa.Dependence
---@field path_seed? integer the seed of the one set of paths that answers questions about it; by default 1
---@field counts? boolean whether only whole numbers can happen
---@field inputs? table<string, string> the checksum of each file, besides the data, that the model learnt from
local Forecast = {}
Forecast.__index = Forecast

Forecast.COLUMNS = { "model", "location", "origin", "horizon", "date", "quantile", "value", "truth" }

--- Makes 3 * 0.05 the same level as 0.15.
---@param level number
---@return number
function Forecast.round_level(level) return tonumber(("%.10g"):format(level)) or level end

local TWENTIETHS = list.map(list.range(1, 19), function(k) return Forecast.round_level(k * 0.05) end)
Forecast.LEVELS = list.concat({ 0.01, 0.025 }, TWENTIETHS, { 0.975, 0.99 }) -- FluSight's 23

---@param fields table
---@param name string
---@param values any
---@param expected integer[]
local function check_shape(fields, name, values, expected)
  local shape = "(" .. table.concat(expected, ", ") .. ")"
  if tensor.is_tensor(values) and values:shape_text() == shape then return end
  local found = tensor.is_tensor(values) and values:shape_text() or options.show(values)
  fail("shape_mismatch", "the forecast of %s needs %s of shape %s, not %s", fields.model, name, shape, found)
end

---@param fields table
local function check_axes(fields)
  if type(fields.model) ~= "string" then fail("bad_argument", "a forecast needs the name of its model") end
  for _, axis in ipairs { "origins", "locations", "horizons" } do
    local items = fields[axis]
    if type(items) ~= "table" or #items == 0 then
      fail("bad_argument", "the forecast of %s needs a list of %s", fields.model, axis)
    end
  end
  if (fields.quantiles == nil) ~= (fields.levels == nil) then
    fail("bad_argument", "the forecast of %s needs both quantiles and their levels, or neither", fields.model)
  end
end

---@param fields table
local function check_tensors(fields)
  local origins, locations, horizons = #fields.origins, #fields.locations, #fields.horizons
  check_shape(fields, "values", fields.values, { origins, locations, horizons })
  if fields.quantiles then
    check_shape(fields, "quantiles", fields.quantiles, { origins, locations, horizons, #fields.levels })
  end
  if fields.samples then
    local count = tensor.is_tensor(fields.samples) and fields.samples:size(-1) or 1
    check_shape(fields, "sample paths", fields.samples, { locations, horizons, count })
  end
  for name, part in pairs(fields.parts or {}) do
    check_shape(fields, "the part " .. name, part, { origins, locations, horizons })
  end
end

--- The series of some locations: those that are known, and plain ones for the others.
---@param locations string[]
---@param known? influa.Series[]
---@return influa.Series[]
local function series_of(locations, known)
  local position = list.positions(list.pluck(known or {}, "id"))
  return list.map(
    locations,
    function(location) return known and known[position[location]] or Series.new { id = location } end
  )
end

--- The one constructor. It checks that the tensors fit the origins, locations, horizons and levels, and the forecast
--- gets lists of its own. Without a `time`, its steps are MMWR weeks.
---@param fields table
---@return influa.Forecast
function Forecast.new(fields)
  check_axes(fields)
  check_tensors(fields)
  local series_info = series_of(fields.locations, fields.series_info)
  return setmetatable(
    list.merge(fields, {
      time = fields.time or Calendar.WEEKLY,
      variable = fields.variable or Variable.new { name = "value" },
      series_info = series_info,
      keys = list.copy(series_info[1].key_names),
      locations = list.copy(fields.locations),
      origins = list.copy(fields.origins),
      horizons = list.copy(fields.horizons),
      levels = fields.levels and list.copy(fields.levels),
      parts = fields.parts and list.merge(fields.parts),
      inputs = fields.inputs and list.merge(fields.inputs),
    }),
    Forecast
  )
end

codec.register("Forecast", Forecast, Forecast.new)

--- A forecast of a panel's target. Unless the fields say otherwise, it is for all the panel's locations, and its one
--- origin is the panel's last step.
---@param panel influa.Panel
---@param fields table
---@return influa.Forecast
function Forecast.of_panel(panel, fields)
  local described = {
    time = panel.time,
    variable = panel:variable(),
    series_info = panel.series_info,
    locations = panel.locations,
    origins = { panel:day(#panel) },
  }
  return Forecast.new(list.merge(described, fields))
end

--- The same forecast with some fields replaced, such as its `model`.
---@param changes table
---@return influa.Forecast
function Forecast:with(changes) return Forecast.new(list.merge(self, changes)) end

--- A forecast made of others, tensor by tensor. It has only the tensors that all of them have.
---@param sources influa.Forecast[]
---@param changes table its other fields, where they differ from the first source's
---@param combine fun(tensors: influa.Tensor[]): influa.Tensor gets the same tensor of each source
---@return influa.Forecast
local function combined(sources, changes, combine)
  local function combine_field(holders, field)
    if not list.all(holders, function(holder) return holder[field] end) then return nil end
    return combine(list.pluck(holders, field))
  end
  local new = list.merge(sources[1], changes)
  new.values = combine_field(sources, "values")
  new.quantiles = combine_field(sources, "quantiles")
  if not new.quantiles then new.levels = nil end
  if new.parts then
    local all_parts = list.map(sources, function(source) return source.parts or {} end)
    new.parts = {}
    for name in pairs(all_parts[1]) do
      new.parts[name] = combine_field(all_parts, name)
    end
  end
  for _, source in ipairs(sources) do
    if source.inputs then new.inputs = list.merge(new.inputs, source.inputs) end
  end
  return Forecast.new(new)
end

---@param parts influa.Forecast[]
---@param field string
local function check_same(parts, field)
  local first = parts[1][field]
  for _, part in ipairs(parts) do
    local own = part[field]
    if own and first and own ~= first and table.concat(own, "\0") ~= table.concat(first, "\0") then
      fail(
        "forecast_mismatch",
        "the forecasts of %s cannot be put together, because their %s differ",
        part.model,
        field
      )
    end
  end
end

--- One forecast of all the parts' origins.
---@param parts influa.Forecast[]
---@return influa.Forecast
function Forecast.join(parts)
  for _, field in ipairs { "locations", "horizons", "levels" } do
    check_same(parts, field)
  end
  local origins = {}
  for _, part in ipairs(parts) do
    list.extend(origins, part.origins)
  end
  local last = parts[#parts] -- sample paths are of the last origin
  local changes = { origins = origins, variable = last.variable }
  local joined = combined(parts, changes, function(tensors) return tensor.concat(tensors, 1) end)
  joined.samples = last.samples
  joined.dependence = last.dependence
  return joined
end

--- For each wanted item, its position among those that there are, or 0.
---@param wanted any[]
---@param present any[]
---@return integer[]
local function positions_among(wanted, present)
  local positions = list.positions(present)
  return list.map(wanted, function(item) return positions[item] or 0 end)
end

---@param forecast influa.Forecast
---@return influa.Forecast
local function without_paths(forecast)
  local fields = list.merge(forecast)
  fields.samples = nil
  fields.dependence = nil
  return Forecast.new(fields)
end

--- One forecast over all the parts' origins and horizons. Where several made the same forecast, the first counts.
--- It has quantiles only if all of them do.
---@param parts influa.Forecast[]
---@return influa.Forecast
function Forecast.overlay(parts)
  for _, field in ipairs { "locations", "levels" } do
    check_same(parts, field)
  end
  local days, horizons = {}, {}
  for _, part in ipairs(parts) do
    list.extend(days, part.origins)
    list.extend(horizons, part.horizons)
  end
  local whole = { origins = list.sorted_unique(days), horizons = list.distinct(horizons) }
  if #parts > 1 then parts = list.map(parts, without_paths) end -- paths cannot be put together
  return combined(parts, whole, function(tensors)
    local laid = tensor.new(tensor.NAN)
    for i, part in ipairs(parts) do
      local by_origin = tensors[i]:take_or_missing(1, positions_among(whole.origins, part.origins))
      laid = laid:fill_missing(by_origin:take_or_missing(3, positions_among(whole.horizons, part.horizons)))
    end
    return laid
  end)
end

---@param forecast influa.Forecast
---@param horizon integer
---@return integer
local function horizon_position(forecast, horizon)
  local position = list.positions(forecast.horizons)[horizon]
  if position then return position end
  return fail(
    "unknown_horizon",
    "%s has no horizon %s, only %s",
    forecast.model,
    horizon,
    text.listing(forecast.horizons, 20)
  )
end

--- The forecast at some of its horizons.
---@param horizons integer[]
---@return influa.Forecast
function Forecast:at_horizons(horizons)
  local at = list.map(horizons, function(horizon) return horizon_position(self, horizon) end)
  local changes = { horizons = horizons, samples = self.samples and self.samples:take(2, at) }
  changes.dependence = self.dependence and paths.dependence_at(self.dependence, at)
  return combined({ self }, changes, function(tensors) return tensors[1]:take(3, at) end)
end

--- One point forecast, from the last origin unless a date is given.
---@param location string
---@param horizon integer
---@param origin? string
---@return number
function Forecast:get(location, horizon, origin)
  local o = #self.origins
  if origin then o = options.pick("origin", origin, list.positions(list.map(self.origins, dates.text))) end
  local l = options.pick("location", location, list.positions(self.locations))
  return self.values:get(o, l, horizon_position(self, horizon))
end

--- The day of each target step: origins x 1 x horizons.
---@return influa.Tensor
function Forecast:target_days()
  local origins = tensor.new(self.origins):reshape { -1, 1, 1 }
  return self.time:shift(origins, tensor.new(self.horizons))
end

--- What a panel says happened, shaped like `values`; NaN where it does not say.
---@param panel influa.Panel
---@return influa.Tensor
function Forecast:truth(panel)
  local positions = panel.time:nearest_step(panel.first, self:target_days():vector()) + 1
  local rows = panel:target():take_or_missing(1, positions)
  local cells = rows:take_or_missing(2, positions_among(self.locations, panel.locations))
  return cells:reshape({ #self.origins, #self.horizons, -1 }):transpose()
end

--- The dates of a forecast's origins and target steps, by day.
---@param forecast influa.Forecast
---@return table<integer, string>
local function dates_of(forecast)
  local by_day = {}
  for _, day in ipairs(list.concat(forecast.origins, forecast:target_days():integers())) do
    by_day[day] = by_day[day] or dates.text(day)
  end
  return by_day
end

--- Lines of forecasts.csv, without the header: for each forecast its point, then its quantiles.
---@param panel? influa.Panel supplies the truth
---@return string
function Forecast:csv_lines(panel)
  local values = self.values:totable()
  local truths = panel and self:truth(panel):totable()
  local levels = list.map(self.levels or {}, function(level) return ("%.10g"):format(level) end)
  local date_of, lines = dates_of(self), {}
  for l, series in ipairs(self.series_info) do
    local names, strata = csv.cell(self.model) .. "," .. csv.cell(series.keys.location), series:csv_strata()
    for o, origin in ipairs(self.origins) do
      local quantiles = self.quantiles and self.quantiles[o][l]:totable() or {}
      for h, horizon in ipairs(self.horizons) do
        if numbers.is_known(values[o][l][h]) then
          local start = ("%s,%s,%d,%s"):format(
            names,
            date_of[origin],
            horizon,
            date_of[self.time:shift(origin, horizon)]
          )
          local ending = (truths and csv.cell(truths[o][l][h]) or "") .. strata
          lines[#lines + 1] = ("%s,,%.10g,%s\n"):format(start, values[o][l][h], ending)
          for q, level in ipairs(levels) do
            lines[#lines + 1] = ("%s,%s,%.10g,%s\n"):format(start, level, quantiles[h][q], ending)
          end
        end
      end
    end
  end
  return table.concat(lines)
end

--- The columns of forecasts.csv: the usual ones, and then any strata.
---@return string[]
function Forecast:columns() return list.distinct(list.concat(Forecast.COLUMNS, self.keys)) end

--- The text of a forecasts.csv.
---@param panel? influa.Panel supplies the truth
---@return string
function Forecast:to_csv(panel) return csv.format(self:columns(), {}) .. self:csv_lines(panel) end

--- Sample paths from the last origin: (locations, horizons, count). They are the model's own if it drew any.
--- Otherwise each horizon has the forecast's quantiles, and the horizons are tied together as the model's past errors
--- were, or failing that like the steps of a random walk whose drift is unknown.
---@param count integer
---@param seed? integer
---@return influa.Tensor
function Forecast:paths(count, seed)
  local quantiles, levels = self.quantiles, self.levels or {}
  if not quantiles or #levels < 2 then return fail("no_quantiles", "paths: the forecast has no quantiles") end
  options.check("paths", { count = count }, { count = options.required(options.integer()) })
  return random.with_seed(seed or 1, paths.draw, self, quantiles[-1], levels, count)
end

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

---@return string
function Forecast:__tostring()
  local origin = self.origins[#self.origins]
  local level = list.positions(self.levels or {}) ---@type table
  local heading = ("Forecast by %s from %s"):format(self.model, dates.text(origin))
  if #self.origins > 1 then heading = ("%s, the last of %d origins"):format(heading, #self.origins) end
  local bounds
  if level[0.025] and level[0.975] and #self.horizons <= 4 then
    bounds = { level[0.025], level[0.975] }
    heading = heading .. ", with 95% intervals"
  end
  local target_dates = list.map(
    self.horizons,
    function(horizon) return dates.text(self.time:shift(origin, horizon)) end
  )
  local rows = list.map(self.locations, function(location, l)
    local cells = list.map(self.horizons, function(_, h) return printed_cell(self, l, h, bounds) end)
    return list.concat({ location }, cells)
  end)
  return heading .. "\n" .. text.table(list.concat({ "location" }, target_dates), rows)
end

return Forecast
