--- The record of a run: whatever shaped its forecasts, as plain data. run.json holds it, and the report shows it.
--- What is too large to write out, such as a panel or a fit's weights, is described and given a checksum.
local Fitted = require "influa.modelling.fitted"
local Model = require "influa.modelling"
local Panel = require "influa.data.panel"
local codec = require "influa.tensor.codec"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local json = require "influa.base.json"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local version = require "influa.base.version"

local record = {}

---@class influa.PanelRecord
---@field file? string
---@field from string
---@field to string
---@field step influa.StepUnit
---@field locations integer
---@field keys? string[] if there are more than the location
---@field series? integer likewise
---@field variables string[]
---@field leads? table<string, integer>
---@field releases? integer
---@field values_sha256 string

---@class influa.Record
---@field version string
---@field seed? integer
---@field protocol? string
---@field options table the command's and the run's
---@field data influa.PanelRecord
---@field inputs { file: string, sha256: string, model: string? }[]
---@field models { label: string, name: string, options: table, fitted: { through: string, sha256: string? }? }[]
---@field warnings influa.RunWarning[]
---@field repeats? { seed: integer }[] the seeds after the first
---@field failures influa.RunFailure[]

---@param value any what the codec can store
---@return string
local function checksum_of(value) return files.checksum(codec.encode(value)) end

--- A file's checksum does not show which of its columns and dates were used, or what a script did to them. This does.
---@param panel influa.Panel
---@return influa.PanelRecord
local function of_panel(panel)
  local described = {
    file = panel.source and panel.source.file,
    from = panel:date(1),
    to = panel:date(),
    step = panel.time.unit,
    locations = #panel:values_of("location"),
    variables = panel.variables,
    releases = panel.releases and #panel.releases.list,
    values_sha256 = checksum_of(panel.values),
  }
  if #panel.keys > 1 then
    described.keys = panel.keys
    described.series = #panel.locations
  end
  if panel.leads and next(panel.leads) then described.leads = panel.leads end
  return described
end

---@param model influa.Model
---@param fitted? influa.Fitted
---@return table
local function of_model(model, fitted)
  local described = { name = model.name, options = model.options }
  if fitted then
    described.fitted = { through = dates.text(fitted.last_day) }
    local can_be_stored, checksum = errors.try(checksum_of, { fitted.state, fitted.calibration })
    if can_be_stored then described.fitted.sha256 = checksum end
  end
  return described
end

--- Where it is defined, which unlike its address is the same in every run.
---@param action function
---@return string
local function of_function(action)
  local place = debug.getinfo(action, "S")
  if not place or place.what == "C" then return "built-in function" end
  return ("function at %s:%d"):format(place.short_src, place.linedefined)
end

--- How a value is described in the record. A table may still hold more values that need describing.
---@param value any
---@return any
local function description_of(value)
  local class = getmetatable(value)
  if class == Panel then return of_panel(value) end
  if class == Model then return of_model(value) end
  if class == Fitted then return of_model(value.model, value) end
  if tensor.is_tensor(value) then return { shape = value:shape(), values_sha256 = checksum_of(value) } end
  if type(value) == "function" then return of_function(value) end
  if type(value) == "userdata" or type(value) == "thread" then return type(value) end
  if type(value) == "number" and not numbers.is_finite(value) then return tostring(value) end
  if type(value) == "string" then return text.as_utf8(value) end -- a file's name can be any bytes
  return value
end

--- A copy that JSON can hold.
---@param value any
---@param enclosing table<table, boolean> the tables that it lies in
---@return any
local function as_plain_data(value, enclosing)
  local described = description_of(value)
  if type(described) ~= "table" then return described end
  if enclosing[value] then return "an enclosing table" end
  enclosing[value] = true
  local copy = {}
  for key, item in pairs(described) do
    copy[description_of(key)] = as_plain_data(item, enclosing)
  end
  enclosing[value] = nil
  return copy
end

--- Backtests that were merged may each have given the same warning.
---@param warnings influa.RunWarning[]
---@return influa.RunWarning[]
local function without_repeats(warnings)
  local seen, kept = {}, {}
  for _, warning in ipairs(warnings) do
    local key = warning.model .. "\0" .. warning.message
    if not seen[key] then table.insert(kept, warning) end
    seen[key] = true
  end
  return kept
end

---@param entry influa.Entry
---@return table
local function of_entry(entry) return list.merge(of_model(entry.model, entry.fitted), { label = entry.label }) end

---@param result influa.Result
---@param command? table the options of the command that made it
---@return influa.Record
function record.of(result, command)
  local whole = {
    version = version,
    seed = result.settings.seed,
    protocol = result.protocol,
    options = list.merge(command, result.settings),
    data = result.data,
    inputs = result:inputs(),
    models = list.map(result.models, of_entry),
    warnings = without_repeats(result.warnings),
    failures = result.failures,
    repeats = result.repeats and list.map(result.repeats, function(run) return { seed = run.seed } end),
  }
  local plain = as_plain_data(whole, {})
  for _, warning in ipairs(plain.warnings) do
    if not next(warning.fields or {}) then warning.fields = json.EMPTY_OBJECT end
  end
  return plain
end

return record
