--- The values that a user gives for columns that the data lack, such as an age group or a scenario.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local task_values = {}

--- One or more values, by column.
---@alias influa.TaskValues table<string, string[]?>

local CELLS = options.list(options.rule(nil, "text or a number", function(value)
  if type(value) == "string" or type(value) == "number" then return tasks.spelling(value) end
end))

task_values.RULE = options.rule({}, "a table of a value, or a list of values, by column", function(given)
  if type(given) ~= "table" then return nil end
  local found = {}
  for column, value in pairs(given) do
    local cells = CELLS.convert(value)
    if type(column) ~= "string" or not cells or #cells == 0 then return nil end
    found[column] = list.distinct(cells)
  end
  return found
end)

--- Every value that some rounds allow in one of their other columns; none for any column that is not such.
---@param rounds influa.HubRound[]
---@param column string
---@return string[]
function task_values.allowed(rounds, column)
  local values = {}
  for _, round in ipairs(rounds) do
    if list.contains(round.columns.others, column) then
      for _, task in ipairs(round.tasks) do
        list.extend(values, task.values[column])
      end
    end
  end
  return list.distinct(values)
end

--- The given values, with each "A,B" split at its commas unless it is one of the hub's own values.
---@param given? influa.TaskValues
---@param rounds influa.HubRound[]
---@return influa.TaskValues
function task_values.resolved(given, rounds)
  local resolved = {}
  for column, written in pairs(given or {}) do
    local allowed, values = task_values.allowed(rounds, column), {}
    for _, value in ipairs(written) do
      local parts = list.map(text.split(value, ","), function(part) return part:match("^%s*(.-)%s*$") end)
      list.extend(values, list.contains(allowed, value) and { value } or parts)
    end
    resolved[column] = list.distinct(values)
  end
  return resolved
end

--- Fails for a value that the hub lacks, and warns of a column that it lacks.
---@param given influa.TaskValues
---@param rounds influa.HubRound[]
function task_values.check(given, rounds)
  for _, column in ipairs(list.keys(given)) do
    local allowed = task_values.allowed(rounds, column)
    local unknown = list.find(given[column] or {}, function(value) return not list.contains(allowed, value) end)
    if #allowed == 0 then
      log.warn("unused_option", "the value for '%s' has no effect: it is not one of the hub's other columns", column)
    elseif unknown then
      errors.fail("unknown_name", "the hub has no %s '%s'; it has %s", column, unknown, text.listing(allowed))
    end
  end
end

--- Whether some cells have one of the given values in each other column that applies to them.
---@param given influa.TaskValues
---@param round influa.HubRound
---@param cells table<string, string>
---@return boolean
function task_values.admit(given, round, cells)
  return list.all(round.columns.others, function(column)
    local chosen = given[column]
    return not chosen or cells[column] == "NA" or list.contains(chosen, cells[column])
  end)
end

--- Fails if a target has several values in a column, and neither its series nor the user says which is meant.
---@param given influa.TaskValues
---@param round influa.HubRound
---@param target influa.HubTarget
---@param series influa.HubSeries
function task_values.check_complete(given, round, target, series)
  local questions, flags = {}, {}
  for _, column in ipairs(round.columns.others) do
    local values = list.filter(tasks.values_for(round, target, column), function(value) return value ~= "NA" end)
    if #values > 1 and not series.cells[column] and not given[column] then
      local advised = {}
      for _, task in ipairs(round.tasks) do
        if tasks.target_named(task, target.keys) then list.extend(advised, task.required[column]) end
      end
      if #advised == 0 then advised = { values[1] } end
      table.insert(questions, ("%s they are of (%s)"):format(column, text.listing(values)))
      table.insert(flags, ("--task '%s=%s'"):format(column, table.concat(list.distinct(advised), ",")))
    end
  end
  if #questions == 0 then return end
  local template = "the data do not say which %s; say it with %s"
  errors.fail("missing_task_value", template, table.concat(questions, ", nor which "), table.concat(flags, " "))
end

--- Says why none of some series fits a task: the values that they have in the other columns, and those that it takes.
---@param round influa.HubRound
---@param task influa.HubTask
---@param all_series influa.HubSeries[]
---@param given influa.TaskValues
---@return string
function task_values.mismatch(round, task, all_series, given)
  local clauses = {}
  for _, column in ipairs(round.columns.others) do
    local held = {}
    for _, series in ipairs(all_series) do
      list.extend(held, series.cells[column] and { series.cells[column] } or given[column] or {})
    end
    if #held > 0 then
      local clause = ("their %s is %s, and it takes %s"):format(
        column,
        text.listing(list.distinct(held)),
        text.listing(task.values[column])
      )
      table.insert(
        clauses,
        given[column] and clause .. " (" .. text.listing(given[column]) .. " was asked for)" or clause
      )
    end
  end
  return "the data do not fit this model task: " .. table.concat(clauses, "; ")
end

--- Every way to add a value of each column to some cells.
---@param cells table<string, string>
---@param choices influa.TaskValues
---@return table<string, string>[]
function task_values.combinations(cells, choices)
  local found = { cells }
  for _, column in ipairs(list.keys(choices)) do
    local longer = {}
    for _, value in ipairs(choices[column] or {}) do
      for _, shorter in ipairs(found) do
        table.insert(longer, list.merge(shorter, { [column] = value }))
      end
    end
    found = longer
  end
  return found
end

return task_values
