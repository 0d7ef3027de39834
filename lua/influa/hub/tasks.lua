--- What a submission may hold: the hub's tasks.json, or without one, the same rules for any Saturday.
local Forecast = require "influa.data.forecast"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local geography = require "influa.data.geography"
local json = require "influa.base.json"
local list = require "influa.base.list"
local places = require "influa.hub.places"
local rules = require "influa.hub.rules"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local tasks = {}

--- The rules for one output type of a target.
---@class influa.HubOutput
---@field value { minimum: number?, maximum: number?, type: string? }
---@field required? boolean
---@field ids? string[] the levels or categories, all of which must be there
---@field samples? { least: integer, most: integer }
---@field id_length? integer the most

--- Sets hold text. A column whose set is false must be NA; one with no set may hold anything.
---@class influa.HubTask
---@field allowed table<string, table<string, integer>|false>
---@field outputs table<string, influa.HubOutput>

local LONGEST_SAMPLE_ID = 15

--- A cell or a JSON value in one spelling, so that 0.35000000000000003 is 0.35. Whole numbers in text stay as they
--- are, since "01" is a place.
---@param value any
---@return string
function tasks.canonical(value)
  if type(value) == "string" and value:find("^%-?%d*%.%d+$") then value = tonumber(value) end
  if type(value) ~= "number" then return tostring(value) end
  return text.exact(Forecast.round_level(value))
end

---@param entry table with `required` and `optional` lists, either of which may be null
---@return string[]
local function listed(entry)
  local values = {}
  for _, kind in ipairs { "required", "optional" } do
    if type(entry[kind]) == "table" then list.extend(values, list.map(entry[kind], tasks.canonical)) end
  end
  return values
end

---@param entry table one of a task's `output_type`
---@return influa.HubOutput
local function parse_output(entry)
  local output = { value = entry.value, required = entry.is_required } ---@type influa.HubOutput
  if entry.output_type_id then output.ids = listed(entry.output_type_id) end
  local sampling = entry.output_type_id_params
  if sampling then
    output.samples = { least = sampling.min_samples_per_task, most = sampling.max_samples_per_task }
    output.id_length = sampling.max_length
  end
  return output
end

---@param entry table one of a round's `model_tasks`
---@return table task
local function parse_task(entry)
  local task = { allowed = {}, outputs = {} }
  for column, choices in pairs(entry.task_ids) do
    local values = listed(choices)
    task.allowed[column] = #values > 0 and list.positions(values) or false
  end
  for kind, output in pairs(entry.output_type) do task.outputs[kind] = parse_output(output) end
  return task
end

---@param source string
---@return table<string, influa.HubTask>
local function parse(source)
  local found = {}
  for _, round in ipairs(json.decode(source).rounds) do
    for _, entry in ipairs(round.model_tasks) do
      local task = parse_task(entry)
      for target in pairs(task.allowed.target) do found[target] = task end
    end
  end
  return found
end

--- The tasks in a hub's tasks.json, by target.
---@param path string
---@return table<string, influa.HubTask>
function tasks.read(path)
  local source = files.read(path):gsub("^\u{FEFF}", "") -- a byte-order mark
  local ok, found = errors.try(parse, source)
  if not ok or not next(found) then errors.fail("%s is not a hub's tasks.json", path) end
  return found
end

---@return table<string, integer>
local function usual_locations()
  local states = list.filter(list.pluck(geography.states(), "fips"), places.code)
  return list.positions(list.concat({ "US" }, states))
end

---@param value table the bounds
---@return influa.HubOutput
local function usual_samples(value)
  return { samples = { least = rules.SAMPLES, most = rules.SAMPLES }, id_length = LONGEST_SAMPLE_ID, value = value }
end

--- The built-in tasks for a reference date.
---@param day integer
---@return table<string, influa.HubTask>
function tasks.usual(day)
  local locations = usual_locations()
  local weekly = { location = locations, horizon = list.positions { "-1", "0", "1", "2", "3" } }
  local seasonal = { location = locations, horizon = false, target_end_date = false }
  local levels = list.map(rules.LEVELS, tasks.canonical)
  local peak_dates = list.map(rules.peak_weeks(day), weeks.date)
  local count = { minimum = 0 }
  local whole_count = { minimum = 0, type = "integer" }
  local share = { minimum = 0, maximum = 1 }
  return {
    [rules.ADMISSIONS] = {
      allowed = weekly,
      outputs = { quantile = { ids = levels, value = count, required = true }, sample = usual_samples(whole_count) },
    },
    [rules.VISITS] = {
      allowed = weekly,
      outputs = { quantile = { ids = levels, value = share, required = true }, sample = usual_samples(share) },
    },
    [rules.RATE_CHANGE] = { allowed = weekly, outputs = { pmf = { ids = rules.CATEGORIES, value = share } } },
    [rules.PEAK_SIZE] = { allowed = seasonal, outputs = { quantile = { ids = levels, value = count } } },
    [rules.PEAK_WEEK] = { allowed = seasonal, outputs = { pmf = { ids = peak_dates, value = share } } },
  }
end

return tasks
