--- Repairs what a sheet displays but does not store in each cell: merged cells, months and percentages.
local list = require "influa.base.list"
local log = require "influa.base.log"

local repair = {}

---@class influa.CellRange
---@field top integer
---@field left integer
---@field bottom integer
---@field right integer

--- Copies a merged cell over its range. A title across the whole table stays a title.
---@param cells influa.Grid
---@param range influa.CellRange
function repair.fill_merged(cells, range)
  local content = (cells.rows[range.top] or {})[range.left]
  local bottom, right = math.min(range.bottom, cells.height), math.min(range.right, cells.width)
  local is_title = range.left == 1 and right == cells.width and right > 1
  if not content or is_title or bottom < range.top or right < range.left then return end
  cells:count_copies((bottom - range.top + 1) * (right - range.left + 1), content)
  for r = range.top, bottom do
    local row = cells.rows[r] or {}
    cells.rows[r] = row
    for column = range.left, right do
      row[column] = content
    end
  end
end

--- A cell that shows a month stores some day of it, which becomes the first. Where a month has several such days, the
--- format only hides the dates of weeks or days, and they are kept.
---@param cells influa.Grid
function repair.date_months(cells)
  local date_by_month = {}
  for _, cell in ipairs(cells.month_cells) do
    local date = cell.row[cell.column]
    local month = date:sub(1, -3)
    if (date_by_month[month] or date) ~= date then return end
    date_by_month[month] = date
  end
  for _, cell in ipairs(cells.month_cells) do
    cell.row[cell.column] = cell.row[cell.column]:sub(1, -3) .. "01"
  end
end

--- Some cells of a column may have lost their percent format: 1.5% is followed by 0.016. They are scaled like the rest,
--- unless they are nearer to them as they are, having been typed as percentages.
---@param cells influa.Grid
---@param column integer
function repair.unify_percentages(cells, column)
  local shown, plain, plain_rows = {}, {}, {}
  for r = 1, cells.height do
    local cell = (cells.rows[r] or {})[column] or ""
    local percentage, number = tonumber(cell:match("^(.*)%%$")), tonumber(cell)
    if percentage and percentage ~= 0 then table.insert(shown, math.abs(percentage)) end
    if number and number ~= 0 and math.abs(number) <= 1 then table.insert(plain_rows, r) end
    if number and number ~= 0 then table.insert(plain, math.abs(number)) end
  end
  local are_fractions = list.median(plain) < 1 and list.median(shown) > 10 * list.median(plain) -- nearer if scaled
  if not are_fractions or #plain_rows == 0 then return end
  for _, r in ipairs(plain_rows) do
    local row = assert(cells.rows[r])
    row[column] = ("%.15g%%"):format(100.0 * assert(tonumber(row[column])))
  end
  local template = "column %d is only partly formatted as percentages; from row %d the rest were scaled alike"
  log.warn("percentages_rescaled", template, column, plain_rows[1])
end

return repair
