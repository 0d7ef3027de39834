--- Spells out what a table's layout only implies: a year, a date or a place that is written once for many rows or
--- columns; headings that are dates without their format; and several columns that are packed into one.
local header = require "influa.read.header"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local seasons = require "influa.read.time.seasons"
local stamps = require "influa.read.time.stamps"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"
local words = require "influa.read.words"

local HEADER_ROWS = 40 -- that are searched
local FEWEST_ACROSS = 4 -- headings that must follow on from each other
local FEWEST_IN_BLOCKS = 6 -- rows
local YEAR_HEADINGS = names.ranked(words.YEAR .. " " .. words.SEASON)
local WEEK_HEADINGS = names.ranked(words.WEEK .. " " .. words.SHORT_WEEK)

--- Gives a row's cells as they should be. It is called for each row in turn.
---@alias influa.RowMender fun(cells: string[], row: integer): string[]

---@param cell? string
---@return integer?
local function as_week(cell) return stamps.week_number(cell or "", 1, 53) end

---@param cells string[]
---@param ranks table<string, integer?>
---@return integer?
local function column_headed(cells, ranks)
  return list.find(list.range(1, #cells), function(column) return ranks[names.key(cells[column])] end)
end

--- For a year or a season that is written only beside its first week.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowMender?
local function years_down(rows, at)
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
    if stamps.year(cell) or seasons.first_year(cell) then latest = cell end
    if cell == "" and as_week(cells[week]) then cells[year] = latest end
    return cells
  end
end

--- Whether a column's first row and at most half of all are filled, each with a text of its own.
---@param below string[][] the rows under the header
---@param column integer
---@return boolean
local function labels_blocks(below, column)
  local labels = list.filter(list.pluck(below, column), function(cell) return cell ~= "" end)
  if #below < FEWEST_IN_BLOCKS or below[1][column] == "" then return false end
  return 2 * #labels <= #below and #list.distinct(labels) == #labels
end

--- For a first column of places or dates that are written once for each block of rows, as in a pivot table.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowMender?
local function labels_down(rows, at)
  local headings = rows[at]
  local width = header.used_width(headings)
  local place, time = column_headed(headings, names.LOCATION), column_headed(headings, names.TIME)
  if width < 3 or not place or not time or math.min(place, time) > 1 then return nil end
  local function is_whole(cells) return header.used_width(cells) == width and cells[math.max(place, time)] ~= "" end
  local below = list.filter(table.move(rows, at + 1, #rows, 1, {}), is_whole)
  if not labels_blocks(below, 1) then return nil end
  log.warn("the blanks in column '%s' were filled from above", text.printable(headings[1]))
  local latest = ""
  return function(cells, row)
    if row <= at then return cells end
    if cells[1] == "" and is_whole(cells) then cells[1] = latest end
    if cells[1] ~= "" then latest = cells[1] end
    return cells
  end
end

--- Whether there are enough numbers, and most are a step on from the one before.
---@param numbers integer[]
---@param step integer
---@return boolean
local function follow_on(numbers, step)
  local steps = list.filter(list.range(2, #numbers), function(i) return numbers[i] - numbers[i - 1] == step end)
  return #numbers >= FEWEST_ACROSS and #steps >= 0.75 * (#numbers - 1)
end

--- For a row of years above a row of weeks. The lower row gets both, and the upper one is emptied.
---@param rows string[][]
---@param at integer the row that may have the years
---@return influa.RowMender?
local function years_across(rows, at)
  local upper, lower = rows[at], rows[at + 1]
  local joined, week_numbers = {}, {}
  local year ---@type integer?
  for column, cell in ipairs(lower) do
    local above = upper[column] or ""
    if above ~= "" then year = stamps.year(above) end
    local week = year and as_week(cell)
    if week then
      joined[column] = ("%dw%02d"):format(year, week)
      table.insert(week_numbers, week)
    elseif stamps.year(above) or cell ~= "" then
      joined[column] = cell
    else
      joined[column] = above
    end
  end
  if not follow_on(week_numbers, 1) or header.time_column(lower) then return nil end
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
      if stamps.year(digits) then table.insert(years, digits) end
    end
    if list.find(cells, function(cell) return cell:find("%d%d%d%d ?[-/] ?%d") end) then return nil end -- a season
  end
  return #list.distinct(years) == 1 and years[1] or nil
end

--- For headings such as "Week 1" and "Week 2", whose year is only in the title.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowMender?
local function year_in_title(rows, at)
  local week_of, week_numbers = {}, {}
  for column, cell in ipairs(rows[at]) do
    local week = as_week(cell)
    if week and WEEK_HEADINGS[names.key(cell):match("^%a+")] then
      if week <= (week_numbers[#week_numbers] or 0) then return nil end -- they run into another year
      week_of[column] = week
      table.insert(week_numbers, week)
    end
  end
  if not follow_on(week_numbers, 1) or column_headed(rows[at], YEAR_HEADINGS) then return nil end
  local year = only_year(list.copy(rows, at - 1))
  if not year then return nil end
  log.warn("the weeks were taken to be of %s, the year in the title", year)
  local headings = list.copy(rows[at])
  for column, week in pairs(week_of) do
    headings[column] = ("%sw%02d"):format(year, week)
  end
  return function(cells, row) return row == at and headings or cells end
end

--- For headings such as 45297, 45304 and 45311, above rows with no time of their own.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowMender?
local function serials_across(rows, at)
  local days, headings = {}, {}
  for column, cell in ipairs(rows[at]) do
    local day = stamps.serial_day(cell)
    if day then table.insert(days, day) end
    headings[column] = day and weeks.date(day) or cell
  end
  local are_regular = follow_on(days, 7) or follow_on(days, 1)
  if not are_regular or #days == #headings or header.time_column(rows[at + 1]) then return nil end
  return function(cells, row) return row == at and headings or cells end
end

--- For Eurostat's first column, which is headed like "sex,unit,geo\TIME_PERIOD" and has as many parts in each row.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowMender?
local function packed_columns(rows, at)
  local packed = (rows[at][1] or ""):match("^(.+,.+)\\[Tt][Ii][Mm][Ee][%w_]*$")
  if not packed then return nil end
  return function(cells, row)
    if row < at then return cells end
    local first = table.remove(cells, 1)
    return list.concat(text.split(row == at and packed or first, ","), cells)
  end
end

local LAYOUTS = { years_down, labels_down, years_across, year_in_title, serials_across, packed_columns }

--- The first of these layouts that the rows have. The search ends at the data, where two rows running have a time.
---@param rows string[][]
---@return influa.RowMender?
local function find_mender(rows)
  for at = 1, math.min(#rows - 1, HEADER_ROWS) do
    for _, layout in ipairs(LAYOUTS) do
      local mender = layout(rows, at)
      if mender then return mender end
    end
    if header.time_column(rows[at]) and header.time_column(rows[at + 1]) then break end
  end
  return nil
end

---@param cell string
---@return string
local function quoted(cell) return '"' .. cell:gsub('"', '""') .. '"' end

--- The table's text spelt out, and every row on the line where it was. Nil if it needs no change.
---@param cells influa.Cells
---@param first_rows string[][]
---@param delimiter string
---@return string?
local function spelt_out(cells, first_rows, delimiter)
  local mend = find_mender(first_rows)
  if not mend then return nil end
  local pieces, reached = {}, 1
  for row = 1, cells:row_count() do
    local written, line = cells:row(row)
    local joined = table.concat(list.map(mend(written, row), quoted), delimiter)
    local _, line_breaks = joined:gsub("\n", "")
    table.insert(pieces, ("\n"):rep(line - reached) .. joined .. "\n")
    reached = line + line_breaks + 1
  end
  return table.concat(pieces)
end

return spelt_out
