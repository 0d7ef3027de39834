--- Checks that the required combinations are there. Whatever optional values a file has, it must have them with every
--- required value and output type of their model task. A task with no rows is missed only if nothing in it is optional.
local list = require "influa.base.list"
local task_ids = require "influa.hub.validate.task_ids"

---@param task influa.HubTask
---@return string[]
local function required_types(task)
  return list.filter(list.keys(task.outputs), function(name) return assert(task.outputs[name]).is_required end)
end

--- The first forecast that a task asks of every file, if it has no optional column.
---@param task influa.HubTask
---@param names string[]
---@return table<string, string>?
local function first_required(task, names)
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
  local task_columns = task_ids.columns(round.columns)
  local key_columns = list.concat(task_columns, { "output_type" })
  local is_checked = {} -- present, or already reported
  for _, forecast in ipairs(forecasts) do
    is_checked[task_ids.key(forecast.cells, key_columns)] = true
  end

  ---@param cells table<string, string>
  local function require_cells(cells)
    if round.columns.is_round_id then cells[round.columns.round] = round.id end
    local key = task_ids.key(cells, key_columns)
    if not is_checked[key] then
      context.verdict:add_error(
        "%s lacks its required %s rows",
        task_ids.describe(cells, round.columns),
        cells.output_type
      )
    end
    is_checked[key] = true
  end

  -- Forecasts that differ only in one column require the same values of it, so one of them is enough to look at.
  local is_expanded = {}
  for _, forecast in ipairs(forecasts) do
    local required = list.merge(forecast.task.required, { output_type = required_types(forecast.task) })
    for _, column in ipairs(key_columns) do
      local other_cells = task_ids.key(list.merge(forecast.cells, { [column] = "" }), key_columns)
      local key = ("%p"):format(forecast.task) .. other_cells
      for _, value in ipairs(is_expanded[key] and {} or required[column]) do
        require_cells(list.merge(forecast.cells, { [column] = value }))
      end
      is_expanded[key] = true
    end
  end
  for _, task in ipairs(round.tasks) do
    local cells = first_required(task, task_columns)
    if cells then require_cells(cells) end
  end
end

return check_required
