--- The checks on one row of a submission. `row[0]` is its line in the file.
local numbers = require "influa.base.numbers"
local rules = require "influa.hub.rules"
local tasks = require "influa.hub.tasks"
local weeks = require "influa.data.weeks"

local TASK_COLUMNS = { "reference_date", "horizon", "target_end_date", "location" }

--- A row of a combination that the hub allows.
---@class influa.CheckedRow
---@field cells table
---@field line integer
---@field output influa.HubOutput
---@field id string its output_type_id; a level is in one spelling
---@field value? number

--- A finite number in decimals; Lua would read hexadecimal too.
---@param cell string
---@return number?
local function decimal_number(cell)
  if cell:find("[xX]") then return nil end
  local value = tonumber(cell)
  if value and numbers.is_finite(value) then return value end
  return nil
end

---@param row table
---@param output influa.HubOutput
---@param validation influa.Validation
---@return number? value
local function check_value(row, output, validation)
  local report = validation.report
  local value = decimal_number(row.value)
  if not value then
    report("line %d: value '%s' is not a number", row[0], row.value)
    return nil
  end
  local lowest, highest = output.value.minimum or -math.huge, output.value.maximum or math.huge
  if value < lowest or value > highest then
    report("line %d: value %s is outside the bounds of '%s'", row[0], row.value, row.target)
  end
  local counts_people = row.target == rules.ADMISSIONS or row.target == rules.PEAK_SIZE
  local is_whole_count = counts_people and validation.date >= rules.WHOLE_NUMBERS_FROM
  local must_be_whole = is_whole_count or output.value.type == "integer"
  if must_be_whole and value % 1 ~= 0 then report("line %d: value %s must be a whole number", row[0], row.value) end
  local population = validation.populations[row.location] or math.huge
  if counts_people and value >= population then
    report("line %d: value %s is not below the population of %s", row[0], row.value, row.location)
  end
  return value
end

---@param cell string
---@param allowed table<string, integer>|false|nil as in a task
---@return boolean
local function is_allowed(cell, allowed)
  if allowed == nil then return true end
  if not allowed then return cell == "" or cell == "NA" end
  return allowed[tasks.canonical(cell)] ~= nil
end

---@param row table
---@param validation influa.Validation
local function check_end_date(row, validation)
  local horizon = math.tointeger(tonumber(row.horizon))
  if not horizon then return end
  local end_date = weeks.date(weeks.parse(validation.date) + 7 * horizon)
  if row.target_end_date == end_date then return end
  local template = "line %d: target_end_date %s is not %d weeks after the reference date"
  validation.report(template, row[0], row.target_end_date, horizon)
end

---@param row table
---@return string
local function id_of(row)
  local level = tonumber(row.output_type_id)
  if row.output_type == "quantile" and level then return tasks.canonical(level) end
  return row.output_type_id
end

--- Reports what is wrong with a row. Nil when it is not even an allowed combination.
---@param row table
---@param validation influa.Validation
---@return influa.CheckedRow?
local function check_row(row, validation)
  local report = validation.report
  local task = validation.tasks[row.target]
  if not task then
    report("line %d: '%s' is not a target", row[0], row.target)
    return nil
  end
  if row.reference_date ~= validation.date then
    report("line %d: reference_date %s is not the file's %s", row[0], row.reference_date, validation.date)
  end
  for _, column in ipairs(TASK_COLUMNS) do
    if not is_allowed(row[column], task.allowed[column]) then
      local template = "line %d: " .. column .. " '%s' is not allowed for '%s'" -- so each column is counted apart
      report(template, row[0], row[column], row.target)
      return nil
    end
  end
  if task.allowed.horizon then check_end_date(row, validation) end
  local output = task.outputs[row.output_type]
  if not output then
    report("line %d: output_type '%s' is not allowed for '%s'", row[0], row.output_type, row.target)
    return nil
  end
  local value = check_value(row, output, validation)
  return { cells = row, line = row[0], output = output, id = id_of(row), value = value }
end

return check_row
