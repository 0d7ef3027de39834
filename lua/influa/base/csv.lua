--- Writing CSV.
local text = require "influa.base.text"

local csv = {}

--- One cell. A missing number is empty. Text that a spreadsheet would run as a formula gets an apostrophe.
---@param value string|number|nil
---@return string
function csv.cell(value)
  if type(value) == "number" then return value == value and text.exact(value) or "" end
  value = tostring(value or ""):gsub("^'*[=+%-@\t\r]", "'%0")
  return value:find('[",;\t\r\n]') and '"' .. value:gsub('"', '""') .. '"' or value
end

--- Undoes the apostrophe of `cell`.
---@param cell string
---@return string
function csv.unguard(cell) return (cell:gsub("^'('*[=+%-@\t\r])", "%1")) end

---@param header string[]
---@param rows (string|number|nil)[][]
---@return string
function csv.format(header, rows)
  local lines, cells = {}, {}
  for r = 0, #rows do
    for c = 1, #header do cells[c] = csv.cell((r == 0 and header or rows[r])[c]) end
    lines[r + 1] = table.concat(cells, ",") .. "\n"
  end
  return table.concat(lines)
end

return csv
