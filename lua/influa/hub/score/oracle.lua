--- A hub's oracle-output: the table of observed values, laid out like a submission.
local list = require "influa.base.list"
local records = require "influa.read.records"

--- A function that looks up a forecast's observed value or categories. The table is read when it is first needed.
---@param path string
---@param columns influa.HubColumns
---@return fun(entry: influa.HubEntry): number|string[]|nil
local function oracle(path, columns)
  local shared ---@type string[]? the columns that the table has too
  local numbers = {} ---@type table<string, number?>
  local categories = {} ---@type table<string, string[]?>

  ---@param cells table<string, string>
  ---@return string
  local function key_of(cells)
    local values = list.map(assert(shared), function(column) return cells[column] == "" and "NA" or cells[column] end)
    return table.concat(values, "\0")
  end

  --- Keeps the newest release of the observation for each forecast.
  local function read()
    local rows, header = records.read(path, { "oracle_value" })
    shared = list.filter(columns.task_ids, function(column) return list.contains(header, column) end)
    local numbers_released = {} ---@type table<string, string?>
    local categories_released = {} ---@type table<string, string?>
    for _, row in ipairs(rows) do
      local key = key_of(row)
      local value = tonumber(row.oracle_value)
      local as_of = row.as_of or ""
      local is_pmf = row.output_type == "pmf"
      local newest = is_pmf and categories_released or numbers_released
      if row.output_type ~= "cdf" and as_of >= (newest[key] or "") then
        if is_pmf and as_of > (newest[key] or "") then categories[key] = nil end
        newest[key] = as_of
        if not is_pmf then
          numbers[key] = value
        elseif value and value > 0 then -- several categories may tie
          categories[key] = list.extend(categories[key] or {}, { row.output_type_id })
        end
      end
    end
  end

  return function(entry)
    if not shared then read() end
    local key = key_of(entry.cells)
    if entry.output.type == "pmf" then return categories[key] end
    return numbers[key]
  end
end

return oracle
