--- Reads a run folder, of any format version, back as a Result.
local Panel = require "influa.data.panel"
local Result = require "influa.run.result"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local forecasts_file = require "influa.run.forecasts_file"
local json = require "influa.base.json"
local list = require "influa.base.list"

local run_folder = {}

--- Version 2 added the data and further seeds.
run_folder.FORMAT_VERSION = 2
run_folder.DATA = "data.safetensors"

local SETTINGS = {
  "from",
  "to",
  "horizon",
  "horizons",
  "quantiles",
  "refit",
  "restart",
  "seed",
  "seeds",
  "training_weeks",
}

--- The name of the file that holds a later seed's forecasts.
---@param seed integer
---@return string
function run_folder.seed_file(seed) return ("forecasts-seed-%d.csv"):format(seed) end

--- JSON has only floats, and null.
---@param value any
---@return any
local function as_lua(value)
  if value == json.null then return nil end
  if type(value) == "number" then return math.tointeger(value) or value end
  if type(value) ~= "table" then return value end
  local converted = {}
  for key, item in pairs(value) do
    converted[key] = as_lua(item)
  end
  return converted
end

---@param value any
---@return boolean
local function is_list_of_tables(value)
  return list.is_list(value) and list.all(value, function(item) return type(item) == "table" end)
end

---@param path string
---@return table
local function read_record(path)
  local record = as_lua(errors.within("run.json", json.decode, files.read(path)))
  if type(record) ~= "table" or math.type(record.format_version) ~= "integer" then
    errors.fail("run.json is not Influa's")
  end
  if record.format_version > run_folder.FORMAT_VERSION then
    local template = "it has format version %d, but this Influa reads up to version %d"
    errors.fail(template, record.format_version, run_folder.FORMAT_VERSION)
  end
  for _, field in ipairs { "models", "inputs", "failures", "warnings", "repeats" } do
    record[field] = record[field] or {}
    if not is_list_of_tables(record[field]) then errors.fail("run.json is damaged at '%s'", field) end
  end
  if type(record.options) ~= "table" then record.options = {} end
  return record
end

--- The data as they were stored; or for format 1, as much of them as the forecasts' truths show.
---@param folder string
---@param record table
---@param stored influa.ForecastsFile
---@return influa.Panel
local function read_data(folder, record, stored)
  if record.format_version == 1 then return stored:truths(record.options.calendar) end
  local path = folder .. "/" .. run_folder.DATA
  return Panel.check(errors.within(run_folder.DATA, codec.decode, files.read(path)), run_folder.DATA)
end

---@param folder string
---@return influa.Result
local function load(folder)
  if not files.kind(folder .. "/run.json") then errors.fail("it is not a run folder: it has no run.json") end
  local record = read_record(folder .. "/run.json")
  local stored = forecasts_file.read(folder .. "/forecasts.csv")
  local settings = { data = read_data(folder, record, stored), seed = record.seed }
  for _, key in ipairs(SETTINGS) do
    if record.options[key] ~= nil then settings[key] = record.options[key] end
  end
  local entries = list.map(
    record.models,
    function(model) return { label = model.label, model = { name = model.name, options = model.options } } end
  )
  local result = Result.new(settings, entries)
  result.forecasts = stored:forecasts(settings.data.locations)
  result.failures = record.failures
  result.warnings = record.warnings
  result.protocol = record.protocol
  result.other_inputs = record.inputs
  result.lacks_history = record.format_version == 1
  for _, run in ipairs(record.repeats) do
    local path = folder .. "/" .. run_folder.seed_file(run.seed)
    local forecasts = forecasts_file.read(path):forecasts(settings.data.locations)
    result.repeats = list.concat(result.repeats or {}, { { seed = run.seed, forecasts = forecasts } })
  end
  return result
end

--- The Result that a run folder holds, to score, compare, plot or report again. Its models are only their names and
--- options, and its data only the target. A folder of format 1 has just the weeks that were forecast.
---@param folder string
---@return influa.Result
function run_folder.load(folder)
  if type(folder) ~= "string" then errors.fail("load_run: needs a folder's path") end
  return errors.within("cannot load " .. folder, load, folder)
end

return run_folder
