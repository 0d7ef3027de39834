--- Run folders of formats 1 and 2 list no files and have no checksums, and those of format 1 have no data.
local Calendar = require "influa.time.calendar"
local ForecastsFile = require "influa.run.forecasts_file"
local Panel = require "influa.data.panel"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local manifest = require "influa.run.manifest"
local run_folder = require "influa.run.run_folder"
local tensor = require "influa.tensor"

--- Only some runs wrote these, so a file of such a name is the run's only if it starts as Influa's did.
local HEADERS = {
  ["scores.csv"] = "^model,[%w_,]*horizon,",
  ["spread.csv"] = "^model,metric,mean,sd,",
  ["leaderboard.csv"] = "^target,output_type,model,",
}

---@param stored influa.Manifest
---@return string[]
local function possible_files(stored)
  local names = list.concat({ manifest.NAME, "forecasts.csv", "report.html" }, list.keys(HEADERS))
  if stored.format_version == 1 then return names end
  local seed_files = list.map(list.pluck(stored.repeats or {}, "seed"), run_folder.seed_file)
  return list.concat(names, { "summary.csv", "data.safetensors" }, seed_files)
end

--- Lists the run's files as they are now, and gives its warnings a code.
---@param stored influa.Manifest
---@param folder string
local function upgrade(stored, folder)
  stored.files = {}
  for _, name in ipairs(possible_files(stored)) do
    local path = folder .. "/" .. name
    local bytes = files.kind(path) == "file" and files.read(path)
    if bytes and bytes:find(HEADERS[name] or "") then stored.files[name] = files.checksum(bytes) end
  end
  for _, warning in ipairs(stored.warnings) do
    warning.code = "from_earlier_release"
  end
end

--- For format 1, the truths in forecasts.csv as a panel, from the first origin to the last origin or truth.
---@param stored influa.Manifest
---@param file influa.ForecastsFile
---@return influa.Panel?
local function data(stored, file)
  if stored.format_version > 1 then return nil end
  local origins = tensor.new(file.origin.values):take(1, file.origin.codes)
  local days = Calendar.WEEKLY:shift(origins, tensor.new(file.horizon.values):take(1, file.horizon.codes))
  local first = math.floor(origins:min():item())
  local positions = Calendar.WEEKLY:nearest_step(first, days) + 1
  local shape = { math.floor(positions:max():item()), #file.location.values }
  local panel = Panel.new {
    values = ForecastsFile.arrange(file.truth, { positions, file.location.codes }, shape),
    start = first,
    locations = file.location.values,
    calendar = stored.options.calendar,
  }
  local last_day = tensor.where(file.truth:known(), days, origins):max():item()
  return panel:slice(1, panel:position_of_day(math.floor(last_day)))
end

---@param factor influa.Factor
---@return any value that of the last row
local function last_cell(factor) return factor.values[factor.codes[-1]] end

--- Whether the last row has the last of its model's values in one column.
---@param file influa.ForecastsFile
---@param factor influa.Factor
---@return boolean
local function ends_with_highest(file, factor)
  local own_rows = file.model.codes:eq(file.model.codes[-1]):nonzero()
  local values = tensor.new(factor.values):take(1, factor.codes:take(1, own_rows))
  return values[-1] == values:max():item()
end

--- What shows that a file was cut short, if anything does. Its rows are in the order of model, location, origin,
--- horizon and quantile, so the last row should be the last of each.
---@param stored influa.Manifest
---@param file influa.ForecastsFile
---@param panel influa.Panel
---@return string?
local function sign_of_cut(stored, file, panel)
  if not file.has_final_line_end then return "its last line is incomplete" end
  if not ends_with_highest(file, file.quantile) then return "its last forecast lacks some quantiles" end
  local is_merged = stored.options.horizon == nil -- then each horizon may have origins of its own
  if not is_merged and not ends_with_highest(file, file.horizon) then return "its last forecast lacks some horizons" end
  local last_origin = panel:position_of_day(last_cell(file.origin)) --[[@as integer]]
  local last_location = list.positions(panel.locations)[tostring(last_cell(file.location))]
  if not last_location or last_origin < 1 or last_origin > #panel then return nil end
  local is_reported = panel:target():known()
  local reports_later = last_origin < #panel and is_reported[last_origin + 1][last_location] > 0
  if reports_later and not ends_with_highest(file, file.origin) then return "its last location lacks some origins" end
  local last_model = last_cell(file.model)
  if list.contains(list.pluck(stored.warnings, "model"), last_model) then return nil end -- it may have skipped some
  for l = last_location + 1, #panel.locations do
    if is_reported[last_origin][l] > 0 then return "its last model lacks the location " .. panel.locations[l] end
  end
  return nil
end

--- A sign that a file was cut just where a model's rows end: the last model has neither forecasts nor failures.
---@param stored influa.Manifest
---@param file influa.ForecastsFile
---@return string?
local function missing_model(stored, file)
  local last_model = stored.models[#stored.models]
  local present = list.concat(file.model.values, list.pluck(stored.failures, "model"))
  if not last_model or list.contains(present, last_model.label) then return nil end
  return "it lacks the model " .. tostring(last_model.label)
end

---@param stored influa.Manifest
---@param path string
---@param file influa.ForecastsFile
---@param panel influa.Panel
local function check_complete(stored, path, file, panel)
  local is_first_seed = path:find("/forecasts%.csv$") ~= nil -- a study repeats only some models with later seeds
  local sign = sign_of_cut(stored, file, panel) or is_first_seed and missing_model(stored, file)
  if sign then log.warn("damaged_file", "%s seems to have been cut short: %s", path, sign) end
end

manifest.earlier_formats = { upgrade = upgrade, data = data, check_complete = check_complete }
