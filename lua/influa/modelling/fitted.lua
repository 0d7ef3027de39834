--- A fitted model: it predicts, and can be saved.
local Forecast = require "influa.forecast"
local Panel = require "influa.data.panel"
local calibration = require "influa.modelling.calibration"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local limits = require "influa.modelling.limits"
local list = require "influa.base.list"
local log = require "influa.base.log"
local random = require "influa.tensor.random"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"

---@class influa.Fitted
---@field model influa.Model
---@field state any plain data
---@field variables string[] those it was fitted on
---@field locations? string[] likewise
---@field leads? table<string, integer>
---@field calibration? table how to make or adjust quantiles
---@field last_day integer dates the last week it was fitted on
---@field inputs? table<string, string> the checksum of each file, besides the data, that it learnt from
local Fitted = {}
Fitted.__index = Fitted
codec.register("Fitted", Fitted)

local FORMAT, FORMAT_VERSION = "influa-model", 2 -- which added options and fields, so version 1 needs no migration
local DEEPEST_PART = 3 -- how far inside a state other fitted models are looked for

---@param fields table
---@return influa.Fitted
function Fitted.new(fields) return setmetatable(fields, Fitted) end

--- The inputs of a fit, with those of the fitted models in its state.
---@param fitted influa.Fitted
---@return table<string, string>?
function Fitted.inputs_within(fitted)
  local found = list.merge(fitted.inputs)
  local function search(value, depth)
    if getmetatable(value) == Fitted then
      found = list.merge(found, value.inputs)
    elseif type(value) == "table" and depth < DEEPEST_PART then
      for _, part in next, value do
        search(part, depth + 1)
      end
    end
  end
  search(fitted.state, 0)
  if next(found) then return found end
  return nil
end

---@param values any what `predict` gave
---@param expected integer[]
---@return influa.Tensor
local function checked(values, expected)
  local dimensions = #expected == 3 and "(locations, horizons, levels)" or "(locations, horizons)"
  if values == nil then errors.fail("predict gave nothing for %s", dimensions) end
  local given = errors.within("predict", tensor.from, values):to("float64")
  local shape = "(" .. table.concat(expected, ", ") .. ")"
  if given:shape_text() ~= shape then
    errors.fail("predict gave shape %s, but %s is %s", given:shape_text(), dimensions, shape)
  end
  return given
end

---@param forecast influa.Forecast
---@param panel influa.Panel
local function warn_of_skipped(forecast, panel)
  local skipped = forecast.values[1]:known():min(2):eq(0):nonzero():integers()
  if #skipped == 0 then return end
  local last_known = panel:last_known()
  local places = list.map(skipped, function(l)
    local reason = "too little usable history"
    if last_known[l] == 0 then
      reason = "no values"
    elseif last_known[l] < #panel then
      reason = "last value " .. panel:date(last_known[l])
    end
    return ("%s (%s)"):format(panel.locations[l], reason)
  end)
  log.warn("%s: no forecast from %s for %s", forecast.model, panel:date(), text.listing(places, 20))
end

--- A user's `predict` may well hold a parameter for each place by its position.
---@param fitted influa.Fitted
---@param panel influa.Panel
local function warn_of_other_places(fitted, panel)
  local definition = fitted.model:definition()
  if definition.built_in or definition.matches_places or not fitted.locations then return end
  if table.concat(fitted.locations, "\0") == table.concat(panel.locations, "\0") then return end
  log.warn(
    "%s: these are not the places that it was fitted on, in their order; if its predict finds them by name, "
      .. "define it with matches_places = true",
    fitted.model.name
  )
end

--- A covariate that is meant to be known in advance, but stops short, is easily missed in a live forecast.
---@param fitted influa.Fitted
---@param panel influa.Panel
local function warn_of_unmet_leads(fitted, panel)
  if fitted.model:definition().covariates == false then return end
  for v, name in ipairs(panel.variables) do
    if panel:lead(name) > 0 and not panel.values[-1]:select(2, v):known():any() then
      local template = "%s: '%s' was joined with a lead of %d, but has no value for %s; its last one stands in"
      log.warn(template, fitted.model.name, name, panel:lead(name), panel:date(#panel + panel:lead(name)))
    end
  end
end

--- The panel with the variables that the model was fitted on, in their order.
---@param panel influa.Panel
---@return influa.Panel
function Fitted:aligned(panel)
  if #self.variables > 1 or #panel.variables > 1 then
    local extra = list.filter(panel.variables, function(name) return not list.contains(self.variables, name) end)
    if table.concat(panel.variables, "\0") ~= table.concat(self.variables, "\0") then
      panel = panel:select { variables = self.variables }
    end
    if #extra > 0 then
      log.warn(
        "%s: it does not use the covariates (%s), since it was fitted without them",
        self.model.name,
        text.listing(extra)
      )
    end
  end
  for _, name in ipairs(self.variables) do
    local fitted_lead = self.leads and self.leads[name] or 0
    if panel:lead(name) ~= fitted_lead then
      errors.fail("it was fitted with '%s' at a lead of %d, not %d", name, fitted_lead, panel:lead(name))
    end
  end
  return panel
end

--- What the model's own `predict` gives, checked. A model that wraps another may pass that one's Forecast on.
---@param fitted influa.Fitted
---@param panel influa.Panel
---@return table raw points, and perhaps quantiles, samples, dependence, parts and counts
local function raw_forecast(fitted, panel)
  local model, definition = fitted.model, fitted.model:definition()
  local settings = model.options
  local points, quantiles, paths = definition.predict(fitted.state, panel, settings)
  local raw = { counts = model:forecasts_counts() }
  if tensor.is_tensor(quantiles) and not model:has_own_quantiles() then
    log.warn("%s: the quantiles that predict gives have no effect, unless it is defined with own_quantiles", model.name)
  end
  if getmetatable(points) == Forecast then
    local inner = points
    raw = { parts = inner.parts, counts = raw.counts or (inner.counts and not inner.parts) }
    points = inner.values[1]
    quantiles = inner.quantiles and inner.quantiles[1]
    paths = inner.samples or inner.dependence
  end
  local places, horizons = #panel.locations, #settings.horizons
  raw.points = checked(points, { places, horizons })
  if not settings.levels or not model:has_own_quantiles() then return raw end
  raw.quantiles = checked(quantiles, { places, horizons, #settings.levels }):sort()
  if tensor.is_tensor(paths) then
    raw.samples = checked(paths, { places, horizons, paths:size(-1) })
  elseif type(paths) == "table" and paths.weeks then
    raw.dependence = paths
  end
  return raw
end

--- Like `predict`, but with no warning of the places that get no forecast: for a model inside another.
---@param panel influa.Panel
---@return influa.Forecast
function Fitted:predict_as_part(panel)
  Panel.check(panel, "predict")
  local name, settings = self.model.name, self.model.options
  if panel:day(#panel) < self.last_day - 6 then
    local template = "%s: it was fitted on weeks through %s, so a forecast from %s would look ahead"
    errors.fail(template, name, weeks.date(self.last_day), panel:date())
  end
  panel = errors.within(name, self.aligned, self, panel)
  local seed = random.derive(settings.seed, panel:date())
  local raw = errors.within(name, tensor.no_grad, random.with_seed, seed, raw_forecast, self, panel)
  if self.calibration then
    raw.quantiles = calibration.apply(self.calibration, raw.points, raw.quantiles, panel.locations)
    raw.samples = raw.samples and calibration.apply(self.calibration, raw.points, raw.samples, panel.locations)
  end
  local function within_limits(values)
    values = limits.clamp_to_bounds(values, panel)
    return raw.counts and values:round() or values
  end
  local points = within_limits(raw.points:unsqueeze(3)):select(3, 1)
  local forecast = Forecast.of_panel(panel, {
    model = name,
    horizons = settings.horizons,
    values = points:unsqueeze(1),
    parts = raw.parts,
    dependence = raw.dependence,
    counts = raw.counts or nil,
    inputs = self.inputs,
  })
  if raw.quantiles then
    forecast.quantiles = within_limits(limits.blank_where_missing(raw.quantiles, points)):sort():unsqueeze(1)
    forecast.levels = list.copy(settings.levels)
  end
  if raw.samples then forecast.samples = within_limits(limits.blank_where_missing(raw.samples, points)) end
  return forecast
end

--- Forecasts from the panel's last week. Locations that get no forecast are NaN, and are listed in a warning.
---@param panel influa.Panel
---@return influa.Forecast
function Fitted:predict(panel)
  local forecast = self:predict_as_part(panel)
  warn_of_skipped(forecast, panel)
  warn_of_other_places(self, panel)
  warn_of_unmet_leads(self, panel)
  return forecast
end

--- Writes a safetensors file with the weights, scalers and options. It holds no code.
---@param path string
function Fitted:save(path)
  if type(path) ~= "string" then errors.fail("save: needs a path") end
  local metadata = { format = FORMAT, format_version = tostring(FORMAT_VERSION) }
  files.write(path, codec.encode(self, metadata, "fitted"))
end

---@param metadata table<string, string>
local function check_format(metadata)
  if metadata.format ~= FORMAT then errors.fail("it is not an Influa model") end
  local found = tostring(metadata.format_version)
  if not list.contains(list.map(list.range(1, FORMAT_VERSION), tostring), found) then
    errors.fail("it has format version %s, but this Influa reads up to version %d", found, FORMAT_VERSION)
  end
end

---@param fitted any
---@return boolean
local function is_whole(fitted)
  if getmetatable(fitted) ~= Fitted or type(fitted.model) ~= "table" then return false end
  local has_model = getmetatable(fitted.model) and fitted.model.definition
  return has_model and list.is_list(fitted.variables) and math.type(fitted.last_day) == "integer"
end

--- A fitted model from the bytes of a saved one.
---@param bytes string
---@return influa.Fitted
function Fitted.decode(bytes)
  local fitted = codec.decode(bytes, check_format)
  if not is_whole(fitted) then errors.fail("the model in it is damaged") end
  return fitted
end

--- Reads a saved model. One of your own must have been defined first.
---@param path string
---@return influa.Fitted
function Fitted.load(path)
  if type(path) ~= "string" then errors.fail("load: needs a path") end
  return errors.within("cannot load " .. path, Fitted.decode, files.read(path))
end

---@return string
function Fitted:__tostring() return ("%s, fitted on weeks through %s"):format(self.model, weeks.date(self.last_day)) end

return Fitted
