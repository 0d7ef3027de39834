--- Checks that the required combinations are there. Whatever optional values a file has, it must have them with every
--- required value and output type of their model task. A task with no rows is missed only if nothing in it is optional.
local list = require "influa.base.list"
local subject = require "influa.hub.validate.subject"

---@param task influa.HubTask
---@return string[]
local function required_types(task)
  return list.filter(list.keys(task.outputs), function(name) return assert(task.outputs[name]).is_required end)
end

--- The first forecast that a task asks of every file, if it has no optional column.
---@param task influa.HubTask
---@param names string[]
---@return table<string, string>?
local function first_compulsory(task, names)
  local cells = { output_type = required_types(task)[1] }
  for _, column in ipairs(names) do
    cells[column] = task.required[column][1]
    if not cells[column] then return nil end
  end
  return cells.output_type and cells or nil
end

---@param forecasts influa.CheckedForecast[]
---@param context influa.Validation
local function check_required(forecasts, context)
  local round = context.round
  local task_columns = subject.columns(round.columns)
  local key_columns = list.concat(task_columns, { "output_type" })
  local is_settled = {} -- there, or already reported
  for _, forecast in ipairs(forecasts) do
    is_settled[subject.key(forecast.cells, key_columns)] = true
  end

  ---@param cells table<string, string>
  local function require_cells(cells)
    if round.columns.is_round_id then cells[round.columns.round] = round.id end
    local key = subject.key(cells, key_columns)
    if not is_settled[key] then
      context.verdict:refuse("%s lacks its required %s rows", subject.describe(cells, round.columns), cells.output_type)
    end
    is_settled[key] = true
  end

  for _, forecast in ipairs(forecasts) do
    local required = list.merge(forecast.task.required, { output_type = required_types(forecast.task) })
    for _, column in ipairs(key_columns) do
      for _, value in ipairs(required[column]) do
        require_cells(list.merge(forecast.cells, { [column] = value }))
      end
    end
  end
  for _, task in ipairs(round.tasks) do
    local cells = first_compulsory(task, task_columns)
    if cells then require_cells(cells) end
  end
end

return check_required
