--- Finds a table's header among the first rows of a text: below any title or preamble, and above the data.
local csv = require "influa.base.csv"
local list = require "influa.base.list"
local names = require "influa.read.names"
local seasons = require "influa.read.time.seasons"
local timestamps = require "influa.read.time.timestamps"

local header = {}

local COLUMNS_SEARCHED = 50
local PREAMBLE_ROWS = 40 -- the rows that may lack a time because they are a preamble

--- The number of cells up to the last one with text.
---@param cells string[]
---@return integer
function header.used_width(cells)
  local width = #cells
  while cells[width] == "" do
    width = width - 1
  end
  return width
end

local used_width = header.used_width

---@param cells string[]
---@param column integer
---@return boolean
local function is_year_beside_week(cells, column)
  local cell = cells[column]
  if not timestamps.year(cell) and not seasons.first_year(cell) then return false end
  for near = math.max(1, column - 2), math.min(#cells, column + 2) do
    if timestamps.month(cells[near]) then return true end
    if timestamps.week_number(cells[near], 1, 53) or cells[near]:find("^%d%d?%-%d%d?$") then return true end
  end
  return false
end

--- The first column that holds a time, or a year with a week or a month beside it.
---@param cells string[]
---@return integer?
function header.time_column(cells)
  if #cells < 2 then return nil end
  for column = 1, math.min(#cells, COLUMNS_SEARCHED) do
    if timestamps.parse(cells[column]) or is_year_beside_week(cells, column) then return column end
  end
  return nil
end

---@param cells string[]
---@return boolean
local function has_number(cells)
  return list.find(cells, function(cell) return cell:find("^[-+]?[%d.,]+$") end) ~= nil
end

--- Data rows are those with a time where most rows have it; in a table without times, those with a number.
---@param rows string[][]
---@return boolean[] is_data for each row
---@return integer dated_rows how many rows have their time in the usual column; 0 in a table without times
local function mark_data(rows)
  local column_of, counts = {}, {}
  local usual_column, dated_rows = 0, 0
  for r, cells in ipairs(rows) do
    local column = header.time_column(cells)
    if column then
      column_of[r] = column
      counts[column] = (counts[column] or 0) + 1
      if counts[column] >= dated_rows then
        usual_column = column
        dated_rows = counts[column]
      end
    end
  end
  if dated_rows == 0 or 4 * dated_rows < #rows - PREAMBLE_ROWS then
    return list.map(rows, function(cells) return #cells > 1 and has_number(cells) end), 0
  end
  local is_data = {}
  for r, cells in ipairs(rows) do
    local is_like_next = #cells > 2
      and column_of[r + 1] == usual_column
      and used_width(cells) == used_width(rows[r + 1])
    local has_time = column_of[r] ~= nil and (column_of[r] <= usual_column or (is_like_next and has_number(cells)))
    is_data[r] = has_time and #cells >= usual_column and cells[usual_column] ~= ""
  end
  return is_data, dated_rows
end

--- Whether the data start here. A line such as "Exported,2024-02-01" looks like data too, but a header follows it.
---@param rows string[][]
---@param is_data boolean[]
---@param r integer
---@return boolean
local function starts_data(rows, is_data, r)
  if not is_data[r] then return false end
  if r == #rows or is_data[r + 1] then return true end
  if not is_data[r + 2] then return false end
  local next_is_header = used_width(rows[r + 1]) > 1 and not has_number(rows[r + 1])
  return not next_is_header
end

--- Whether a row is the first of the data after all, but with a mistyped date.
---@param cells string[]
---@param above string[]
---@return boolean
local function is_mistyped_data(cells, above)
  return has_number(cells) and not has_number(above) and used_width(above) >= used_width(cells)
end

--- The last row before the data that has several cells.
---@param rows string[][]
---@return integer row 0 when the data start at once
---@return integer dated_rows how many of the rows have a time in the same column
function header.row_above_data(rows)
  local is_data, dated_rows = mark_data(rows)
  for first = 1, #rows do
    if starts_data(rows, is_data, first) then
      local row = first - 1
      while row > 0 and used_width(rows[row]) < 2 do
        row = row - 1
      end
      while row > 1 and is_mistyped_data(rows[row], rows[row - 1]) do
        row = row - 1
      end
      return row, dated_rows
    end
  end
  return 1, 0
end

---@param cells string[]
---@return boolean
local function names_a_time(cells)
  for _, cell in ipairs(cells) do
    local key = names.key(cell)
    if names.TIME[key] or names.WEEK[key] then return true end
  end
  return false
end

--- Whether a row gives the units of the header above it: it has none of the usual names, and the row above has one.
---@param cells string[]
---@param above string[]
---@return boolean
local function is_row_of_units(cells, above)
  local filled = list.filter(above, function(cell) return cell ~= "" end)
  local has_groups = #list.distinct(filled) < #filled
  return used_width(above) >= used_width(cells) and names_a_time(above) and not names_a_time(cells) and not has_groups
end

--- Where the header is, and where the data start.
---@param rows string[][]
---@return integer header_row 0 when there is none
---@return integer first_data_row
function header.find(rows)
  local row = header.row_above_data(rows)
  if row == 0 and names.TIME[names.key(rows[1][1])] then row = 1 end -- places with numbers for names
  if row > 1 and is_row_of_units(rows[row], rows[row - 1]) then return row - 1, row + 1 end
  return row, row + 1
end

--- The columns' names. In a header of two rows, a blank name is taken from the upper one, which also goes before
--- a name that comes twice.
---@param rows string[][]
---@param header_row integer
---@return string[] headings
---@return table<integer, string?> groups the upper row's headings that span several columns
function header.headings(rows, header_row)
  if header_row == 0 then
    return list.map(rows[1], function(_, column) return "column " .. column end), {}
  end
  local above = {}
  if header_row > 1 and used_width(rows[header_row - 1]) > 1 then above = rows[header_row - 1] end
  local headings, groups, uses = {}, {}, {}
  for _, cell in ipairs(rows[header_row]) do
    uses[cell] = (uses[cell] or 0) + 1
  end
  local spanning = "" -- an upper heading stands for the blanks after it too
  for column, cell in ipairs(rows[header_row]) do
    local written, upper = cell, above[column] or ""
    if upper ~= "" then spanning = upper end
    if upper ~= "" and upper ~= cell and upper == (above[column + 1] or above[column - 1]) then
      groups[column] = upper
    end
    if written == "" then written = upper end
    if uses[cell] > 1 and cell ~= "" and spanning ~= "" and spanning ~= cell then written = spanning .. " " .. cell end
    local uncommented = csv.unguard(written):gsub("^# ?", "")
    local unnoted = uncommented:gsub("%s%[[Nn]ote ?%d+%]", "")
    headings[column] = unnoted:gsub("%s+", " ")
  end
  return headings, groups
end

return header
