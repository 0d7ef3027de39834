--- Checks that each row is a combination that the hub allows, and groups the rows into forecasts.
local Verdict = require "influa.hub.validate.verdict"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local places = require "influa.hub.places"
local task_ids = require "influa.hub.validate.task_ids"
local tasks = require "influa.hub.config.tasks"

--- The rows that differ only in their id and value.
---@class influa.CheckedForecast
---@field cells table<string, string> by column
---@field task influa.HubTask
---@field target influa.HubTarget
---@field output influa.HubOutput
---@field ids string[]
---@field values number[] NaN where a cell is not a number
---@field lines integer[]

--- A finite number in decimals; Lua would read hexadecimal too.
---@param cell string
---@return number?
local function decimal_number(cell)
  if cell:find("[xX]") then return nil end
  local value = tonumber(cell)
  if value and numbers.is_finite(value) then return value end
  return nil
end

--- A cell as the hub's lists spell it. An integer must be written as one: 1.0 is not accepted for 1.
---@param cell string
---@param is_fraction boolean
---@return string
local function canonical(cell, is_fraction)
  if cell == "" then return "NA" end
  if not is_fraction or cell:find("%s") then return cell end
  local number = decimal_number(cell)
  if not number then return cell end
  return tasks.spelling(number)
end

--- The way to write a value that the hub would take, as the end of a message.
---@param cell string
---@param column string
---@param task influa.HubTask
---@param context influa.Validation
---@return string
local function hint_for(cell, column, task, context)
  local trimmed = cell:match("^%s*(.-)%s*$") or cell
  local meant = task.allowed[column][trimmed] and trimmed or canonical(trimmed, true)
  if column == context.round.columns.place then
    local code_of = context.place_matchers[task] or places.matcher(context.hub, task.values[column])
    context.place_matchers[task] = code_of
    meant = code_of(trimmed) or meant
  end
  if not task.allowed[column][meant] then return "" end
  return ("; did you mean '%s'?"):format(meant)
end

--- The columns in which a row does not fit a task.
---@param cells table<string, string>
---@param task influa.HubTask
---@param columns influa.HubColumns
---@return string[]
local function mismatches(cells, task, columns)
  local found = list.filter(columns.task_ids, function(column) return not task.allowed[column][cells[column]] end)
  if not task.outputs[cells.output_type] then table.insert(found, "output_type") end
  return found
end

--- The forecast that a row starts. If the row fits no task, the error is about the nearest task of its target.
---@param cells table<string, string>
---@param line integer
---@param context influa.Validation
---@return influa.CheckedForecast?
local function new_forecast(cells, line, context)
  local round, verdict = context.round, context.verdict
  local columns = round.columns
  if columns.is_round_id and cells[columns.round] ~= round.id then
    return verdict:add_error(
      "line %d: %s '%s' is not the file's %s",
      line,
      columns.round,
      cells[columns.round],
      round.id
    )
  end
  local nearest ---@type { task: influa.HubTask, target: influa.HubTarget, mismatches: string[] }?
  for _, task in ipairs(round.tasks) do
    local target = tasks.target_named(task, cells)
    local wrong = mismatches(cells, task, columns)
    if target and (not nearest or #wrong < #nearest.mismatches) then
      nearest = { task = task, target = target, mismatches = wrong }
    end
  end
  if not nearest then
    local written = table.concat(list.map(columns.target, function(column) return cells[column] end), " ")
    return verdict:add_error("line %d: '%s' is not a target of this round", line, written)
  end
  local task, column = nearest.task, nearest.mismatches[1]
  if column then
    local hint = column == "output_type" and "" or hint_for(cells[column], column, task, context)
    local template = "line %d: " .. Verdict.literal(column) .. " '%s' is not allowed for '%s'%s"
    return verdict:add_error(template, line, cells[column], nearest.target.id, hint)
  end
  local output = assert(task.outputs[cells.output_type])
  return { cells = cells, task = task, target = nearest.target, output = output, ids = {}, values = {}, lines = {} }
end

--- A function that gives the forecast in which a row belongs, or false if it is in none. It adds new ones to a list.
---@param forecasts influa.CheckedForecast[]
---@param position table<string, integer> of each column
---@param context influa.Validation
---@return fun(row: string[], line: integer): influa.CheckedForecast|false
local function forecast_finder(forecasts, position, context)
  local columns = context.round.columns
  local by_key = {}
  local key_columns = list.concat(columns.task_ids, { "output_type" })
  return function(row, line)
    local cells = {}
    for _, column in ipairs(key_columns) do
      cells[column] = canonical(row[position[column]], columns.kinds[column] == "number")
    end
    local key = task_ids.key(cells, key_columns)
    if by_key[key] == nil then
      by_key[key] = new_forecast(cells, line, context) or false
      if by_key[key] then table.insert(forecasts, by_key[key]) end
    end
    return by_key[key]
  end
end

---@param table_cells influa.Cells with the round's columns
---@param context influa.Validation
---@return influa.CheckedForecast[] forecasts in the file's order
local function group_rows(table_cells, context)
  local verdict = context.verdict
  local header = table_cells:row(1)
  local position = list.positions(header)
  local forecasts, by_row_text = {}, {}
  local find_forecast = forecast_finder(forecasts, position, context)

  ---@param row string[]
  ---@param line integer
  local function add_row(row, line)
    local id = row[position.output_type_id]
    local written = row[position.value]
    row[position.output_type_id] = ""
    row[position.value] = ""
    local row_text = table.concat(row, "\0") -- most rows repeat another but for those two cells
    if by_row_text[row_text] == nil then by_row_text[row_text] = find_forecast(row, line) end
    local forecast = by_row_text[row_text]
    if not forecast then return end
    local value = decimal_number(written)
    if not value then verdict:add_error("line %d: value '%s' is not a number", line, written) end
    local count = #forecast.ids + 1
    forecast.ids[count] = canonical(id, forecast.output.are_ids_numbers)
    forecast.values[count] = value or numbers.NAN
    forecast.lines[count] = line
  end

  for r = 2, table_cells:row_count() do
    local row, line = table_cells:row(r)
    if #row == #header then
      add_row(row, line)
    else
      verdict:add_error("line %d has %d cells, but the header has %d", line, #row, #header)
    end
  end
  return forecasts
end

return group_rows
