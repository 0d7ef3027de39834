--- The task ids that identify a forecast, which are all but those that are derived from the others.
local list = require "influa.base.list"

local task_ids = {}

--- The columns that tell one forecast from another.
---@param columns influa.HubColumns
---@return string[]
function task_ids.columns(columns)
  return list.filter(columns.task_ids, function(column)
    local follows_horizon = column == columns.end_date and columns.horizon ~= nil
    return not columns.derived[column] and not follows_horizon
  end)
end

--- Some cells as one text, to look things up by.
---@param cells table<string, string>
---@param names string[]
---@return string
function task_ids.key(cells, names)
  return table.concat(list.map(names, function(column) return cells[column] end), "\0")
end

--- Such as "'wk inc flu hosp' for 01 at horizon 0".
---@param cells table<string, string>
---@param columns influa.HubColumns
---@return string
function task_ids.describe(cells, columns)
  local target = table.concat(list.map(columns.target, function(column) return cells[column] end), " ")
  local words = { target == "" and "the target" or "'" .. target .. "'" }
  ---@param prefix string
  ---@param column? string
  local function add(prefix, column)
    if column and cells[column] and cells[column] ~= "NA" then table.insert(words, prefix .. " " .. cells[column]) end
  end
  add("for", columns.place)
  for _, column in ipairs(columns.others) do
    add("and " .. column, column)
  end
  if columns.horizon then
    add("at horizon", columns.horizon)
  else
    add("on", columns.end_date)
  end
  return table.concat(words, " ")
end

return task_ids
