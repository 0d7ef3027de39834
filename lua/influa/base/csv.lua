--- Writing CSV.
local text = require "influa.base.text"

local csv = {}

--- Text as a cell that reads back the same.
---@param cell string
---@return string
function csv.quoted(cell)
  if not cell:find('[",;\t\r\n]') then return cell end
  local escaped = cell:gsub('"', '""')
  return '"' .. escaped .. '"'
end

--- One cell. A missing number is empty. Text that a spreadsheet would run as a formula gets an apostrophe.
---@param value string|number|nil
---@return string
function csv.cell(value)
  if type(value) == "number" then
    if value ~= value then return "" end
    return text.exact(value)
  end
  local guarded = tostring(value or ""):gsub("^'*[=+%-@\t\r]", "'%0")
  return csv.quoted(guarded)
end

--- Undoes the apostrophe of `cell`.
---@param cell string
---@return string
function csv.unguard(cell)
  local plain = cell:gsub("^'('*[=+%-@\t\r])", "%1")
  return plain
end

--- One line, with its line end.
---@param row (string|number|nil)[]
---@param width integer
---@return string
function csv.line(row, width)
  local cells = {}
  for column = 1, width do
    cells[column] = csv.cell(row[column])
  end
  return table.concat(cells, ",") .. "\n"
end

---@param header string[]
---@param rows (string|number|nil)[][]
---@return string
function csv.format(header, rows)
  local lines = { csv.line(header, #header) }
  for _, row in ipairs(rows) do
    table.insert(lines, csv.line(row, #header))
  end
  return table.concat(lines)
end

return csv
