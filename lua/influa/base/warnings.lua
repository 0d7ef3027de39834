--- Warnings are values with codes, so that nothing has to decide by reading a message. They are plain data.
local list = require "influa.base.list"

local warnings = {}

---@class influa.Warning
---@field code string the kind of warning, such as "unused_option"
---@field message string
---@field fields? table<string, string|number|boolean> what it is about, such as a model and a location

--- A code, or a table of a code and the warning's fields: { code = "no_forecast", model = "ridge" }.
---@alias influa.WarningSubject string|table<string, string|number|boolean>

---@param subject influa.WarningSubject
---@param message string
---@return influa.Warning
function warnings.new(subject, message)
  if type(subject) == "string" then return { code = subject, message = message } end
  local fields = list.merge(subject)
  fields.code = nil
  return {
    code = subject.code --[[@as string]],
    message = message,
    fields = fields,
  }
end

--- The same warning, with `context` before its message. The context becomes one of its fields, if it has any.
---@param context string
---@param warning influa.Warning
---@return influa.Warning
function warnings.within(context, warning)
  local fields = warning.fields and list.merge(warning.fields, { context = context })
  return { code = warning.code, message = context .. ": " .. warning.message, fields = fields }
end

--- The warnings without exact repeats, in their first order.
---@param all influa.Warning[]
---@return influa.Warning[]
function warnings.distinct(all)
  local is_seen = {}
  return list.filter(all, function(warning)
    local is_new = not is_seen[warning.message]
    is_seen[warning.message] = true
    return is_new
  end)
end

--- Text that is the same for warnings about the same thing. A warning without fields is told by its message.
---@param warning influa.Warning
---@return string
local function identity(warning)
  local fields = warning.fields
  if not fields then return warning.message end
  local parts = list.map(list.keys(fields), function(name) return name .. "=" .. tostring(fields[name]) end)
  return warning.code .. "\0" .. table.concat(parts, "\0")
end

--- In a backtest, a warning tends to recur at every origin with other dates and counts in its message. Of those
--- with the same code and fields, this keeps the last, and says how many more there were.
---@param all influa.Warning[]
---@return influa.Warning[]
function warnings.condense(all)
  local groups, group_of = {}, {}
  for _, warning in ipairs(warnings.distinct(all)) do
    local key = identity(warning)
    if not group_of[key] then
      group_of[key] = {}
      table.insert(groups, group_of[key])
    end
    table.insert(group_of[key], warning)
  end
  return list.map(groups, function(group)
    local last = group[#group]
    if #group == 1 then return last end
    local first_line, other_lines = last.message:match("^([^\n]*)(.*)$")
    local message = ("%s (and %d more like this)%s"):format(first_line, #group - 1, other_lines)
    return list.merge(last, { message = message })
  end)
end

return warnings
