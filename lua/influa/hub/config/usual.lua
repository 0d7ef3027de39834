--- The rounds of the default hub, FluSight, which is weekly. Its data file has a template of the tasks for any week.
local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local extras = require "influa.hub.config.extras"
local list = require "influa.base.list"
local tasks = require "influa.hub.config.tasks"

local usual = {}

---@param rules influa.HubExtras
---@param output_type string
---@param template table
---@param day integer
---@return table entry as in a tasks.json
local function output_entry(rules, output_type, template, day)
  local general = assert(rules.usual)
  local value = { type = template.type, minimum = 0, maximum = template.maximum }
  local entry = { is_required = template.is_required == true, value = value }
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
    entry.output_type_id = { required = template.ids or list.map(extras.season(rules, day) or {}, dates.text) }
  end
  return entry
end

---@param rules influa.HubExtras
---@param template table one of the data file's targets
---@param day integer
---@return table entry as in a tasks.json
local function task_entry(rules, template, day)
  local general = assert(rules.usual)
  local task_ids = {
    reference_date = { optional = { dates.text(day) } },
    target = { optional = { template.id } },
    location = { optional = general.places },
  }
  if not template.is_seasonal then
    local end_dates = list.map(
      general.horizons,
      function(horizon) return dates.text(Calendar.WEEKLY:shift(day, math.floor(horizon))) end
    )
    task_ids.horizon = { optional = general.horizons }
    task_ids.target_end_date = { optional = end_dates }
  end
  local outputs = {}
  for output_type, output in pairs(template.outputs) do
    outputs[output_type] = output_entry(rules, output_type, output, day)
  end
  local target = {
    target_id = template.id,
    target_keys = { target = template.id },
    target_units = template.units,
    target_type = template.type,
    is_step_ahead = not template.is_seasonal,
  }
  return { task_ids = task_ids, output_type = outputs, target_metadata = { target } }
end

--- The round of a reference date, or else why there is none.
---@param rules influa.HubExtras
---@param id string
---@return influa.HubRound?
---@return string? problem
function usual.round(rules, id)
  local general = assert(rules.usual)
  local day = tasks.day_of(id)
  if not day then return nil, ("a reference date is written like 2024-01-06, not '%s'"):format(id) end
  if dates.weekday(day) ~= general.weekday then
    local next_day = day
    while dates.weekday(next_day) ~= general.weekday do
      next_day = next_day + 1
    end
    local message = "a reference date is a %s, but %s is a %s; the next is %s"
    return nil, message:format(general.weekday, id, dates.weekday(day), dates.text(next_day))
  end
  local entries = list.map(general.targets, function(template) return task_entry(rules, template, day) end)
  local round = { round_id_from_variable = true, round_id = "reference_date", model_tasks = entries }
  return tasks.rounds({ rounds = { round } })[1]
end

return usual
