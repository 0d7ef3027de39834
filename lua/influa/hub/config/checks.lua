--- The optional checks that a hub turns on in its validations.yml. Those written in R by the hub cannot be run.
local Calendar = require "influa.time.calendar"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local yaml = require "influa.base.yaml"

---@class influa.HubChecks
---@field end_dates? influa.StepUnit if an end date must be `horizon` such steps after the round's date
---@field below_population string[] the targets that must be; "*" for all
---@field population_file? string from the top of the clone
---@field unknown? string[] the names of the other checks

--- Every table in the file that names a function.
---@param value any
---@return table[]
local function entries_in(value)
  if type(value) ~= "table" then return {} end
  if type(value.fn) == "string" then return { value } end
  local entries = {}
  for _, key in ipairs(list.keys(value)) do
    list.extend(entries, entries_in(value[key]))
  end
  return entries
end

--- The names in a list of targets, which may be written in R: list(target = 'admissions').
---@param targets any
---@return string[]
local function names_in(targets)
  local found = {}
  if type(targets) == "table" then
    for _, key in ipairs(list.keys(targets)) do
      list.extend(found, names_in(targets[key]))
    end
  elseif type(targets) == "string" then
    for name in targets:gmatch("['\"](.-)['\"]") do
      table.insert(found, name)
    end
    found[1] = found[1] or targets
  end
  return found
end

--- The time step that a period in R is, such as lubridate::days(1); nil if it is not one step.
---@param period string
---@return influa.StepUnit?
local function unit_of(period)
  local count = tonumber(period:match("%d+")) or 1
  if period:find("months") then return count == 1 and "month" or nil end
  if not period:find("days") then return "week" end
  if count == Calendar.WEEKLY:days_per_step() then return "week" end
  return count == 1 and "day" or nil
end

---@param path string
---@return influa.HubChecks?
local function read_checks(path)
  if not files.kind(path) then return nil end
  local content = errors.within(path, yaml.decode, files.read_input(path))
  local checks = { below_population = {}, unknown = {} }
  for _, entry in ipairs(entries_in(content)) do
    local arguments = type(entry.args) == "table" and entry.args or {}
    if entry.fn == "opt_check_tbl_horizon_timediff" then
      checks.end_dates = unit_of(tostring(arguments.timediff or "weeks()"))
    elseif entry.fn == "opt_check_tbl_counts_lt_popn" then
      list.extend(checks.below_population, names_in(arguments.targets or "*"))
      checks.population_file = nil
      if type(arguments.popn_file_path) == "string" then checks.population_file = arguments.popn_file_path end
    else
      table.insert(checks.unknown, entry.fn)
    end
  end
  return checks
end

return read_checks
