--- What a forecast is of: its cells, apart from those that follow from the others.
local list = require "influa.base.list"

local subject = {}

--- The columns that tell one subject from another.
---@param columns influa.HubColumns
---@return string[]
function subject.columns(columns)
  return list.filter(columns.task_ids, function(column)
    local follows_horizon = column == columns.end_date and columns.horizon ~= nil
    return not columns.derived[column] and not follows_horizon
  end)
end

--- Some cells as one text, to look things up by.
---@param cells table<string, string>
---@param names string[]
---@return string
function subject.key(cells, names)
  return table.concat(list.map(names, function(column) return cells[column] end), "\0")
end

--- Such as "'wk inc flu hosp' for 01 at horizon 0".
---@param cells table<string, string>
---@param columns influa.HubColumns
---@return string
function subject.describe(cells, columns)
  local target = table.concat(list.map(columns.target, function(column) return cells[column] end), " ")
  local words = { target == "" and "the target" or "'" .. target .. "'" }
  ---@param lead string
  ---@param column? string
  local function add(lead, column)
    if column and cells[column] and cells[column] ~= "NA" then table.insert(words, lead .. " " .. cells[column]) end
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

return subject
