--- The rounds of the hub that is meant when none is named. Its data file gives the tasks for any week in short.
local extras = require "influa.hub.config.extras"
local list = require "influa.base.list"
local tasks = require "influa.hub.config.tasks"
local weeks = require "influa.time.weeks"

local usual = {}

---@param own influa.HubExtras
---@param output_type string
---@param short table
---@param day integer
---@return table entry as in a tasks.json
local function output_entry(own, output_type, short, day)
  local general = assert(own.usual)
  local value = { type = short.type, minimum = 0, maximum = short.maximum }
  local entry = { is_required = short.is_required == true, value = value }
  if output_type == "sample" then
    entry.output_type_id_params = {
      min_samples_per_task = general.samples,
      max_samples_per_task = general.samples,
      max_length = general.longest_sample_id,
      compound_taskid_set = { "reference_date", "location", "target" },
    }
  elseif output_type == "quantile" then
    entry.output_type_id = { required = general.levels }
  else
    entry.output_type_id = { required = short.ids or list.map(extras.season(own, day) or {}, weeks.date) }
  end
  return entry
end

---@param own influa.HubExtras
---@param short table one of the data file's targets
---@param day integer
---@return table entry as in a tasks.json
local function task_entry(own, short, day)
  local general = assert(own.usual)
  local task_ids = {
    reference_date = { optional = { weeks.date(day) } },
    target = { optional = { short.id } },
    location = { optional = general.places },
  }
  if not short.is_seasonal then
    local end_dates = list.map(general.horizons, function(horizon) return weeks.date(day + 7 * math.floor(horizon)) end)
    task_ids.horizon = { optional = general.horizons }
    task_ids.target_end_date = { optional = end_dates }
  end
  local outputs = {}
  for output_type, output in pairs(short.outputs) do
    outputs[output_type] = output_entry(own, output_type, output, day)
  end
  local target = {
    target_id = short.id,
    target_keys = { target = short.id },
    target_units = short.units,
    target_type = short.type,
    is_step_ahead = not short.is_seasonal,
  }
  return { task_ids = task_ids, output_type = outputs, target_metadata = { target } }
end

--- The round of a reference date, or else why there is none.
---@param own influa.HubExtras
---@param id string
---@return influa.HubRound?
---@return string? problem
function usual.round(own, id)
  local general = assert(own.usual)
  local day = tasks.day_of(id)
  if not day then return nil, ("a reference date is written like 2024-01-06, not '%s'"):format(id) end
  if weeks.weekday(day) ~= general.weekday then
    local next_day = day
    while weeks.weekday(next_day) ~= general.weekday do
      next_day = next_day + 1
    end
    local template = "a reference date is a %s, but %s is a %s; the next is %s"
    return nil, template:format(general.weekday, id, weeks.weekday(day), weeks.date(next_day))
  end
  local entries = list.map(general.targets, function(short) return task_entry(own, short, day) end)
  local round = { round_id_from_variable = true, round_id = "reference_date", model_tasks = entries }
  return tasks.rounds({ rounds = { round } })[1]
end

return usual
