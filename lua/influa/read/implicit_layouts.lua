--- Makes explicit what a table's layout only implies: a year, a date or a place that is written once for many rows or
--- columns; headings that are dates without their format; and several columns that are packed into one.
local dates = require "influa.time.dates"
local header = require "influa.read.header"
local list = require "influa.base.list"
local log = require "influa.base.log"
local markers = require "influa.read.values.markers"
local names = require "influa.read.names"
local seasons = require "influa.read.time.seasons"
local text = require "influa.base.text"
local timestamps = require "influa.read.time.timestamps"
local words = require "influa.read.words"

local HEADER_ROWS = 40 -- how many are searched for the header
local FEWEST_CONSECUTIVE = 4 -- headings, for them to be taken for times
local FEWEST_ROWS_IN_BLOCKS = 6
local KANA = "\xE3[\x81-\x83]" -- in UTF-8, the start of a Japanese syllable
local YEAR_HEADINGS = names.ranked(words.YEAR .. " " .. words.SEASON)
local WEEK_HEADINGS = names.ranked(words.WEEK .. " " .. words.SHORT_WEEK)

--- Gives a row's cells as they should be, or several rows for one. It is called for each row in turn.
---@alias influa.RowRewriter fun(cells: string[], row: integer): ...: string[]

---@param cell? string
---@return integer?
local function as_week(cell) return timestamps.week_number(cell or "", 1, 53) end

---@param cell? string
---@return integer?
local function as_week_or_month(cell) return as_week(cell) or timestamps.month(cell or "") end

---@param cells string[]
---@param ranks table<string, integer?>
---@return integer?
local function column_headed(cells, ranks)
  return list.find(list.range(1, #cells), function(column) return ranks[names.key(cells[column])] end)
end

--- For a year or a season that is written only beside its first week or month.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowRewriter?
local function fill_years_down(rows, at)
  local year = column_headed(rows[at], YEAR_HEADINGS)
  local week = year and (column_headed(rows[at], WEEK_HEADINGS) or column_headed(rows[at], names.MONTH))
  if not year or not week then return nil end
  local of_weeks = list.filter(rows, function(cells) return as_week_or_month(cells[week]) end)
  local blanks = list.filter(of_weeks, function(cells) return cells[year] == "" end)
  if 2 * #blanks <= #of_weeks then return nil end
  local latest = ""
  return function(cells, row)
    local cell = cells[year]
    if row <= at or not cell then return cells end
    if timestamps.year(cell) or seasons.first_year(cell) then latest = cell end
    if cell == "" and as_week_or_month(cells[week]) then cells[year] = latest end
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
  time = time or (not column_headed(headings, names.YEAR) and column_headed(headings, names.MONTH)) or nil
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
---@param longest? number for steps that vary
---@return boolean
local function are_consecutive(numbers, step, longest)
  local steps = list.filter(list.range(2, #numbers), function(i)
    local gap = numbers[i] - numbers[i - 1]
    return gap >= step and gap <= (longest or step)
  end)
  return #numbers >= FEWEST_CONSECUTIVE and #steps >= 0.75 * (#numbers - 1)
end

--- Whether a 12 is followed by a 1, as among months.
---@param cells string[]
---@return boolean
local function restarts_after_twelve(cells)
  return list.find(list.range(2, #cells), function(i) return as_week(cells[i - 1]) == 12 and as_week(cells[i]) == 1 end)
    ~= nil
end

--- For a row of years above a row of weeks or months. The lower row gets both, and the upper one is emptied.
---@param rows string[][]
---@param at integer the row that may have the years
---@return influa.RowRewriter?
local function merge_year_header(rows, at)
  local upper, lower = rows[at], rows[at + 1]
  local joined, numbers = {}, {}
  local are_twelfths = restarts_after_twelve(lower)
  local year ---@type integer?
  for column, cell in ipairs(lower) do
    local above = upper[column] or ""
    if above ~= "" then year = timestamps.year(above) end
    local number = year and as_week_or_month(cell)
    if number then
      local is_month = timestamps.month(cell) or are_twelfths
      joined[column] = ("%d%s%02d"):format(year, is_month and "m" or "w", number)
      table.insert(numbers, number)
    elseif timestamps.year(above) or cell ~= "" then
      joined[column] = cell
    else
      joined[column] = above
    end
  end
  if not are_consecutive(numbers, 1) or header.time_column(lower) then return nil end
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

--- The number in a heading such as "Week 1" or "01週".
---@param cell string
---@return integer?
local function headed_week(cell)
  local word = names.key(cell):gsub("%d", ""):gsub("^第", "")
  return WEEK_HEADINGS[word] and as_week(cell) or nil
end

--- A row's headings, with the year in the title added to those such as "Week 1" or "Jan". Nil if it has no such run.
--- Japan's weeks are ISO weeks.
---@param rows string[][]
---@param at integer
---@return string[]?
local function with_year_from_title(rows, at)
  local numbers = {}
  for _, cell in ipairs(rows[at]) do
    local number, previous = timestamps.month(cell) or headed_week(cell), numbers[#numbers] or 0
    if number and number < previous then return nil end -- they run into another year
    if number and number > previous then table.insert(numbers, number) end
  end
  if not are_consecutive(numbers, 1) or column_headed(rows[at], YEAR_HEADINGS) then return nil end
  local titles = list.copy(rows, at - 1)
  local year = only_year(titles)
  if not year then return nil end
  log.warn("year_from_title", "the headings were taken to be of %s, the year in the title", year)
  local is_japanese = list.find(titles, function(cells) return table.concat(cells):find(KANA) end)
  return list.map(rows[at], function(cell)
    local month, week = timestamps.month(cell), headed_week(cell)
    if month then return ("%sm%02d"):format(year, month) end
    return week and (is_japanese and "%s-w%02d" or "%sw%02d"):format(year, week) or cell
  end)
end

--- For headings such as "Week 1" and "Week 2", whose year is only in the title.
---@param rows string[][]
---@param at integer the row that may be the header
---@return influa.RowRewriter?
local function add_year_from_title(rows, at)
  local headings = with_year_from_title(rows, at)
  if not headings then return nil end
  return function(cells, row) return row == at and headings or cells end
end

--- The measures that a row names again and again after its first columns, as in "place, cases, rate, cases, rate".
---@param cells string[]
---@return string[]? measures
---@return integer first_column
local function repeated_measures(cells)
  local width = header.used_width(cells)
  local period = list.find(list.range(1, width // 2), function(length) return cells[width - length] == cells[width] end)
  if not period or period < 2 then return nil, 0 end
  local first =
    assert(list.find(list.range(1, width), function(column) return cells[column] == cells[width - period + 1] end))
  local measures = table.move(cells, first, first + period - 1, 1, {})
  local function repeats(column) return cells[column] == measures[(column - first) % period + 1] end
  local are_words = list.all(
    measures,
    function(cell) return cell:find("[%a%%\x80-\xFF]") and not markers.kind(cell) end
  )
  return are_words and list.all(list.range(first, width), repeats) and measures or nil, first
end

--- For a row of times above a row of measures, such as cases and a rate under each week. Each row of data becomes one
--- for each time. Columns under any other heading, such as a total, are left out.
---@param rows string[][]
---@param at integer the row that may have the times
---@return influa.RowRewriter?
local function stack_measures(rows, at)
  local measures, first = repeated_measures(rows[at + 1])
  if not measures then return nil end
  local upper = with_year_from_title(rows, at) or rows[at]
  local starts = list.range(first, header.used_width(rows[at + 1]), #measures)
  starts = list.filter(starts, function(column) return timestamps.parse(upper[column] or "") end)
  if #starts < 2 then return nil end
  local own_headings = list.map(list.range(1, first - 1), function(column)
    return list.find({ rows[at + 1][column], upper[column] or "", "location" }, function(cell) return cell ~= "" end)
  end)
  return function(cells, row)
    if row <= at or header.used_width(cells) < first then return {} end
    if row == at + 1 then return list.concat(own_headings, { "date" }, measures) end
    return table.unpack(list.map(starts, function(column)
      local values = list.map(measures, function(_, m) return cells[column + m - 1] or "" end)
      return list.concat(list.copy(cells, first - 1), { upper[column] }, values)
    end))
  end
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
  local are_regular = are_consecutive(days, 1) or are_consecutive(days, 7) or are_consecutive(days, 28, 31)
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
  stack_measures,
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

--- The table's text with its layout made explicit, and every row on its original line unless rows were split.
--- Nil if it needs no change.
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
    local lines = list.map(
      { rewrite(written, row) },
      function(new) return table.concat(list.map(new, quoted), delimiter) end
    )
    local joined = table.concat(lines, "\n")
    local _, line_breaks = joined:gsub("\n", "")
    table.insert(pieces, ("\n"):rep(line - reached) .. joined .. "\n")
    reached = line + line_breaks + 1
  end
  return table.concat(pieces)
end

return expand_implicit_layout
