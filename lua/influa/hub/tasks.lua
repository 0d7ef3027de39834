--- What a submission may hold: the hub's tasks.json, or without one, the same rules for any Saturday.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local geography = require "influa.data.geography"
local json = require "influa.base.json"
local list = require "influa.base.list"
local rules = require "influa.hub.rules"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local tasks = {}

--- Sets hold text. A column whose set is false must be NA; one with no set may hold anything.
---@class influa.HubTask
---@field allowed table<string, table<string, integer>|false>
---@field outputs table<string, { ids: string[]?, samples: number[]?, id_length: number?, value: table }>

--- A cell or a JSON value in one spelling, so that 0.35000000000000003 is 0.35.
---@param value any
---@return string
function tasks.canonical(value)
  local number = type(value) == "number" and value or tostring(value):find("^%-?%d*%.%d+$") and tonumber(value)
  return number and text.exact(tonumber(("%.10g"):format(number))) or tostring(value)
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

---@param source string
---@return table<string, influa.HubTask>
local function parse(source)
  local found = {}
  for _, round in ipairs(json.decode(source).rounds) do
    for _, entry in ipairs(round.model_tasks) do
      local task = { allowed = {}, outputs = {} }
      for column, values in pairs(entry.task_ids) do
        task.allowed[column] = listed(values)[1] ~= nil and list.positions(listed(values))
      end
      for kind, output in pairs(entry.output_type) do
        local drawn = output.output_type_id_params
        task.outputs[kind] = {
          ids = output.output_type_id and listed(output.output_type_id), value = output.value,
          required = output.is_required,
          samples = drawn and { drawn.min_samples_per_task, drawn.max_samples_per_task },
          id_length = drawn and drawn.max_length,
        }
      end
      for target in pairs(task.allowed.target) do found[target] = task end
    end
  end
  return found
end

--- The tasks in a hub's tasks.json, by target.
---@param path string
---@return table<string, influa.HubTask>
function tasks.read(path)
  local ok, found = errors.try(parse, (files.read(path):gsub("^\u{FEFF}", "")))
  if not ok or not next(found) then errors.fail("%s is not a hub's tasks.json", path) end
  return found
end

--- The built-in tasks for a reference date.
---@param day integer
---@return table<string, influa.HubTask>
function tasks.usual(day)
  local locations = { US = 1 }
  for _, state in ipairs(geography.states()) do locations[state.fips] = rules.location_code(state.fips) and 1 end
  local weekly = { location = locations, horizon = list.positions { "-1", "0", "1", "2", "3" } }
  local seasonal = { location = locations, horizon = false, target_end_date = false }
  local levels, count, share = list.map(rules.LEVELS, tasks.canonical), { minimum = 0 }, { minimum = 0, maximum = 1 }
  local function drawn(value) return { samples = { rules.SAMPLES, rules.SAMPLES }, id_length = 15, value = value } end
  return {
    [rules.ADMISSIONS] = {
      allowed = weekly,
      outputs = {
        quantile = { ids = levels, value = count, required = true }, sample = drawn { minimum = 0, type = "integer" },
      },
    },
    [rules.VISITS] = {
      allowed = weekly,
      outputs = { quantile = { ids = levels, value = share, required = true }, sample = drawn(share) },
    },
    [rules.RATE_CHANGE] = { allowed = weekly, outputs = { pmf = { ids = rules.CATEGORIES, value = share } } },
    [rules.PEAK_SIZE] = { allowed = seasonal, outputs = { quantile = { ids = levels, value = count } } },
    [rules.PEAK_WEEK] = {
      allowed = seasonal, outputs = { pmf = { ids = list.map(rules.peak_weeks(day), weeks.date), value = share } },
    },
  }
end

return tasks
