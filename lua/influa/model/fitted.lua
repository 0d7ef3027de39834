--- A fitted model: it predicts, and can be saved.
local Forecast = require "influa.data.forecast"
local Panel = require "influa.data.panel"
local calibration = require "influa.model.calibration"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local random = require "influa.tensor.random"
local registry = require "influa.model.registry"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

---@class influa.Fitted
---@field model influa.Model
---@field state any plain data
---@field variables string[] those it was fitted on
---@field leads? table<string, integer>
---@field calibration? table how to make or adjust quantiles
---@field last_day integer dates the last week it was fitted on
local Fitted = {}
Fitted.__index = Fitted
codec.register("Fitted", Fitted)

local FORMAT, FORMAT_VERSION = "influa-model", 1

---@param fields table
---@return influa.Fitted
function Fitted.new(fields) return setmetatable(fields, Fitted) end

--- Three things hold for every model. Quantiles are in order. A series that has never been negative is not forecast to
--- be. One that has never changed is forecast to stay as it is.
---@param values influa.Tensor (locations, horizons, levels)
---@param panel influa.Panel
---@return influa.Tensor
local function within_reason(values, panel)
  local low, high = panel:bounds()
  low, high = low:reshape { -1, 1, 1 }, high:reshape { -1, 1, 1 }
  local finite = values:abs():lt(math.huge):min(3, true)
  values = tensor.where(low:eq(high), low, tensor.where(low:ge(0), values:maximum(0), values))
  return tensor.where(finite * low:le(high), values, 0 / 0):sort()
end

---@param name string
---@param values any what `predict` gave
---@param expected integer[]
---@return influa.Tensor
local function checked(name, values, expected)
  values = tensor.is_tensor(values) and values:to("float64") or errors.within(name .. ": predict", tensor.new, values)
  local shape = "(" .. table.concat(expected, ", ") .. ")"
  if values:shape_text() ~= shape then
    errors.fail("%s: predict gave shape %s, but (locations, horizons%s) is %s", name, values:shape_text(),
      expected[3] and ", levels" or "", shape)
  end
  return values
end

---@param name string
---@param values influa.Tensor
---@param panel influa.Panel
local function report_skipped(name, values, panel)
  local skipped = values:known():min(2):eq(0):nonzero():integers()
  if #skipped == 0 then return end
  local last_known = panel:last_known()
  log.warn("%s: no forecast from %s for %s", name, panel:date(), text.listing(list.map(skipped, function(l)
    local reason = last_known[l] == 0 and "no values"
      or last_known[l] < #panel and "last value " .. panel:date(last_known[l])
    return ("%s (%s)"):format(panel.locations[l], reason or "too little usable history")
  end), 20))
end

--- The panel with the variables that the model was fitted on, in their order.
---@param panel influa.Panel
---@return influa.Panel
function Fitted:aligned(panel)
  for _, name in ipairs(self.variables) do
    local fitted_lead, lead = (self.leads or {})[name] or 0, (panel.leads or {})[name] or 0
    if lead ~= fitted_lead then
      errors.fail("it was fitted with '%s' at a lead of %d, not %d", name, fitted_lead, lead)
    end
  end
  local same = panel.variables == self.variables or #self.variables == 1 and #panel.variables == 1
  return same and panel or panel:select { variables = self.variables }
end

--- Forecasts from the panel's last week. Locations that get no forecast are NaN, and are listed in a warning.
---@param panel influa.Panel
---@return influa.Forecast
function Fitted:predict(panel)
  Panel.check(panel, "predict")
  local name, settings = self.model.name, self.model.options
  if panel:day(#panel) < self.last_day - 6 then
    errors.fail("%s: it was fitted on weeks through %s, so a forecast from %s would look ahead", name,
      weeks.date(self.last_day), panel:date())
  end
  panel = errors.within(name, self.aligned, self, panel)
  local seed = random.derive(settings.seed, panel:date())
  local definition, levels, shape = registry.definition(name), settings.levels, { #panel.locations, #settings.horizons }
  local given = errors.within(name, tensor.no_grad, random.with_seed, seed, function()
    return { definition.predict(self.state, panel, settings) }
  end)
  local inner = getmetatable(given[1]) == Forecast and given[1] -- a model that wraps another may pass its forecast on
  if inner then given = { inner.values[1], inner.quantiles and inner.quantiles[1] } end
  local values = checked(name, given[1], shape)
  local quantiles = levels and definition.own_quantiles
    and checked(name, given[2], { shape[1], shape[2], #levels }):sort()
  if self.calibration then
    quantiles = calibration.apply(self.calibration, values, quantiles or nil, panel.locations)
  end
  values = within_reason(values:unsqueeze(3), panel)
  report_skipped(name, values:select(3, 1), panel)
  return Forecast.new {
    model = name, origins = { panel:day(#panel) }, locations = panel.locations, horizons = settings.horizons,
    values = values:select(3, 1):unsqueeze(1), parts = inner and inner.parts or nil, levels = quantiles and levels
      or nil,
    quantiles = quantiles and within_reason(quantiles + 0 * values, panel):unsqueeze(1) or nil,
  }
end

--- Writes a safetensors file with the weights, scalers and options. It holds no code.
---@param path string
function Fitted:save(path)
  if type(path) ~= "string" then errors.fail("save: needs a path") end
  files.write(path, codec.encode(self, { format = FORMAT, format_version = tostring(FORMAT_VERSION) }, "fitted"))
end

---@param metadata table<string, string>
local function check_format(metadata)
  if metadata.format ~= FORMAT then errors.fail("it is not an Influa model") end
  if metadata.format_version ~= tostring(FORMAT_VERSION) then
    errors.fail("it has format version %s, but this Influa reads version %d",
      tostring(metadata.format_version), FORMAT_VERSION)
  end
end

--- A fitted model from the bytes of a saved one.
---@param bytes string
---@return influa.Fitted
function Fitted.decode(bytes)
  local fitted = codec.decode(bytes, check_format)
  local whole = getmetatable(fitted) == Fitted and getmetatable(fitted.model) and type(fitted.model) == "table"
    and fitted.model.options and list.is_list(fitted.variables) and math.type(fitted.last_day) == "integer"
  if not whole then errors.fail("the model in it is damaged") end
  return fitted
end

--- Reads a saved model. One of your own must have been defined first.
---@param path string
---@return influa.Fitted
function Fitted.load(path)
  if type(path) ~= "string" then errors.fail("load: needs a path") end
  return errors.within("cannot load " .. path, Fitted.decode, files.read(path))
end

function Fitted:__tostring() return ("%s, fitted on weeks through %s"):format(self.model, weeks.date(self.last_day)) end

return Fitted
