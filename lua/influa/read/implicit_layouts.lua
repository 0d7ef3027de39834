--- Makes explicit what a table's layout only implies: a year, a date or a place that is written once for many rows or
--- columns; headings that are dates without their format; and several columns that are packed into one.
local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local header = require "influa.read.header"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local seasons = require "influa.read.time.seasons"
local text = require "influa.base.text"
local timestamps = require "influa.read.time.timestamps"
local words = require "influa.read.words"

local HEADER_ROWS = 40 -- how many are searched for the header
local FEWEST_CONSECUTIVE = 4 -- headings, for them to be taken for times
local FEWEST_ROWS_IN_BLOCKS = 6
local YEAR_HEADINGS = names.ranked(words.YEAR .. " " .. words.SEASON)
local WEEK_HEADINGS = names.ranked(words.WEEK .. " " .. words.SHORT_WEEK)

--- Gives a row's cells as they should be. It is called for each row in turn.
---@alias influa.RowRewriter fun(cells: string[], row: integer): string[]

---@param cell? string
---@return integer?
local function as_week(cell) return timestamps.week_number(cell or "", 1, 53) end

---@param cells string[]
---@param ranks table<string, integer?>
---@return integer?
local function column_headed(cells, ranks)
  return list.find(list.range(1, #cells), function(column) return ranks[names.key(cells[column])] end)
end

--- For a year or a season that is written only beside its first week.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowRewriter?
local function fill_years_down(rows, at)
  local year = column_headed(rows[at], YEAR_HEADINGS)
  local week = year and column_headed(rows[at], WEEK_HEADINGS)
  if not year or not week then return nil end
  local of_weeks = list.filter(rows, function(cells) return as_week(cells[week]) end)
  local blanks = list.filter(of_weeks, function(cells) return cells[year] == "" end)
  if 2 * #blanks <= #of_weeks then return nil end
  local latest = ""
  return function(cells, row)
    local cell = cells[year]
    if row <= at or not cell then return cells end
    if timestamps.year(cell) or seasons.first_year(cell) then latest = cell end
    if cell == "" and as_week(cells[week]) then cells[year] = latest end
    return cells
  end
end

--- Whether a column's first row and at most half of all are filled, each with a text of its own.
---@param below string[][] the rows under the header
---@param column integer
---@return boolean
local function has_block_labels(below, column)
  local labels = list.filter(list.pluck(below, column), function(cell) return cell ~= "" end)
  if #below < FEWEST_ROWS_IN_BLOCKS or below[1][column] == "" then return false end
  return 2 * #labels <= #below and #list.distinct(labels) == #labels
end

--- For a first column of places or dates that are written once for each block of rows, as in a pivot table.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowRewriter?
local function fill_labels_down(rows, at)
  local headings = rows[at]
  local width = header.used_width(headings)
  local place, time = column_headed(headings, names.LOCATION), column_headed(headings, names.TIME)
  if width < 3 or not place or not time or math.min(place, time) > 1 then return nil end
  local function is_complete(cells) return header.used_width(cells) == width and cells[math.max(place, time)] ~= "" end
  local below = list.filter(table.move(rows, at + 1, #rows, 1, {}), is_complete)
  if not has_block_labels(below, 1) then return nil end
  log.warn("filled_down", "the blanks in column '%s' were filled from above", text.printable(headings[1]))
  local latest = ""
  return function(cells, row)
    if row <= at then return cells end
    if cells[1] == "" and is_complete(cells) then cells[1] = latest end
    if cells[1] ~= "" then latest = cells[1] end
    return cells
  end
end

--- Whether there are enough numbers, and most are one step after the one before.
---@param numbers integer[]
---@param step number
---@return boolean
local function are_consecutive(numbers, step)
  local steps = list.filter(list.range(2, #numbers), function(i) return numbers[i] - numbers[i - 1] == step end)
  return #numbers >= FEWEST_CONSECUTIVE and #steps >= 0.75 * (#numbers - 1)
end

--- For a row of years above a row of weeks. The lower row gets both, and the upper one is emptied.
---@param rows string[][]
---@param at integer the row that may have the years
---@return influa.RowRewriter?
local function merge_year_header(rows, at)
  local upper, lower = rows[at], rows[at + 1]
  local joined, week_numbers = {}, {}
  local year ---@type integer?
  for column, cell in ipairs(lower) do
    local above = upper[column] or ""
    if above ~= "" then year = timestamps.year(above) end
    local week = year and as_week(cell)
    if week then
      joined[column] = ("%dw%02d"):format(year, week)
      table.insert(week_numbers, week)
    elseif timestamps.year(above) or cell ~= "" then
      joined[column] = cell
    else
      joined[column] = above
    end
  end
  if not are_consecutive(week_numbers, 1) or header.time_column(lower) then return nil end
  return function(cells, row)
    if row == at then return {} end
    return row == at + 1 and joined or cells
  end
end

--- The one year that some rows mention. Nil if they have none, or several.
---@param titles string[][]
---@return string?
local function only_year(titles)
  local years = {}
  for _, cells in ipairs(titles) do
    for digits in table.concat(cells, " "):gmatch("%d+") do
      if timestamps.year(digits) then table.insert(years, digits) end
    end
    if list.find(cells, function(cell) return cell:find("%d%d%d%d ?[-/] ?%d") end) then return nil end -- a season
  end
  return #list.distinct(years) == 1 and years[1] or nil
end

--- For headings such as "Week 1" and "Week 2", whose year is only in the title.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowRewriter?
local function add_year_from_title(rows, at)
  local week_of, week_numbers = {}, {}
  for column, cell in ipairs(rows[at]) do
    local week = as_week(cell)
    if week and WEEK_HEADINGS[names.key(cell):match("^%a+")] then
      if week <= (week_numbers[#week_numbers] or 0) then return nil end -- they run into another year
      week_of[column] = week
      table.insert(week_numbers, week)
    end
  end
  if not are_consecutive(week_numbers, 1) or column_headed(rows[at], YEAR_HEADINGS) then return nil end
  local year = only_year(list.copy(rows, at - 1))
  if not year then return nil end
  log.warn("year_from_title", "the weeks were taken to be of %s, the year in the title", year)
  local headings = list.copy(rows[at])
  for column, week in pairs(week_of) do
    headings[column] = ("%sw%02d"):format(year, week)
  end
  return function(cells, row) return row == at and headings or cells end
end

--- For headings such as 45297, 45304 and 45311, above rows with no time of their own.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowRewriter?
local function format_serial_headings(rows, at)
  local days, headings = {}, {}
  for column, cell in ipairs(rows[at]) do
    local day = timestamps.serial_day(cell)
    if day then table.insert(days, day) end
    headings[column] = day and dates.text(day) or cell
  end
  local are_regular = are_consecutive(days, Calendar.WEEKLY:days_per_step()) or are_consecutive(days, 1)
  if not are_regular or #days == #headings or header.time_column(rows[at + 1]) then return nil end
  return function(cells, row) return row == at and headings or cells end
end

--- For Eurostat's first column, which is headed like "sex,unit,geo\TIME_PERIOD" and has as many parts in each row.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowRewriter?
local function split_packed_column(rows, at)
  local packed = (rows[at][1] or ""):match("^(.+,.+)\\[Tt][Ii][Mm][Ee][%w_]*$")
  if not packed then return nil end
  return function(cells, row)
    if row < at then return cells end
    local first = table.remove(cells, 1)
    return list.concat(text.split(row == at and packed or first, ","), cells)
  end
end

local LAYOUTS = {
  fill_years_down,
  fill_labels_down,
  merge_year_header,
  add_year_from_title,
  format_serial_headings,
  split_packed_column,
}

--- The first of these layouts that the rows have. The search ends at the data, where two consecutive rows have a time.
---@param rows string[][]
---@return influa.RowRewriter?
local function find_rewriter(rows)
  for at = 1, math.min(#rows - 1, HEADER_ROWS) do
    for _, layout in ipairs(LAYOUTS) do
      local rewriter = layout(rows, at)
      if rewriter then return rewriter end
    end
    if header.time_column(rows[at]) and header.time_column(rows[at + 1]) then break end
  end
  return nil
end

---@param cell string
---@return string
local function quoted(cell) return '"' .. cell:gsub('"', '""') .. '"' end

--- The table's text with its layout made explicit, and every row on its original line. Nil if it needs no change.
---@param cells influa.Cells
---@param first_rows string[][]
---@param delimiter string
---@return string?
local function expand_implicit_layout(cells, first_rows, delimiter)
  local rewrite = find_rewriter(first_rows)
  if not rewrite then return nil end
  local pieces, reached = {}, 1
  for row = 1, cells:row_count() do
    local written, line = cells:row(row)
    local joined = table.concat(list.map(rewrite(written, row), quoted), delimiter)
    local _, line_breaks = joined:gsub("\n", "")
    table.insert(pieces, ("\n"):rep(line - reached) .. joined .. "\n")
    reached = line + line_breaks + 1
  end
  return table.concat(pieces)
end

return expand_implicit_layout
