--- Finds the table in a text: its delimiter, its header below any preamble, and the rows after that.
local core_table = require "influa.core.table"
local csv = require "influa.base.csv"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local stamps = require "influa.read.stamps"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local SAMPLE_BYTES, SAMPLE_ROWS, MAX_COLUMNS, MAX_LINE_BYTES = 1 << 18, 200, 100000, 1 << 23
local DELIMITERS = { "\t", ";", "|", "," } -- the comma last, because decimal commas look like it

---@class influa.Sheet
---@field cells userdata the core's table
---@field delimiter string
---@field header string[]
---@field header_row integer 0 when there is none
---@field rows influa.Tensor positions in `cells` of the rows that hold data
local Sheet = {}
Sheet.__index = Sheet

---@param cells string[]
---@return integer
local function used_width(cells)
  local width = #cells
  while cells[width] == "" do width = width - 1 end
  return width
end

--- The first column that holds a time, or a year with a week beside it.
---@param cells string[]
---@return integer?
local function time_column(cells)
  for c = 1, math.min(#cells, 50) do
    if stamps.parse(cells[c]) then return c end
    if stamps.whole(cells[c], 1800, 2200) then
      for near = math.max(1, c - 2), math.min(#cells, c + 2) do
        if stamps.whole(cells[near]:gsub("^%a+ ?", ""), 1, 53) then return c end
      end
    end
  end
end

---@param cells string[]
---@return boolean
local function has_number(cells)
  return #list.filter(cells, function(cell) return cell:find("^[-+]?[%d.,]+$") end) > 0
end

--- The header is the last row before the data that is as wide as they are. Data rows are those with a time
--- where most rows have it; in a table without times, those with a number.
---@param rows string[][]
---@return integer header 0 when the data start at once
---@return integer data how many of the rows look like data
local function find_header(rows)
  local marks, counts, usual = {}, { [0] = 0 }, 0
  for r, cells in ipairs(rows) do
    marks[r] = #cells > 1 and time_column(cells) or false
    if marks[r] then counts[marks[r]] = (counts[marks[r]] or 0) + 1 end
    if marks[r] and counts[marks[r]] >= counts[usual] then usual = marks[r] end
  end
  local timed = counts[usual] * 4 >= #rows - 40 and usual > 0
  local function is_data(r)
    if timed then return marks[r] and marks[r] <= usual and rows[r][usual] ~= "" and #rows[r] >= usual end
    return #rows[r] > 1 and has_number(rows[r])
  end
  for r = 1, #rows do
    if is_data(r) and (r == #rows or is_data(r + 1) or r + 2 <= #rows and is_data(r + 2)) then
      local header = r - 1
      while header > 0 and used_width(rows[header]) < 2 do header = header - 1 end
      -- A first row with a mistyped date is still not the header.
      while header > 1 and has_number(rows[header]) and not has_number(rows[header - 1])
        and used_width(rows[header - 1]) >= used_width(rows[header]) do
        header = header - 1
      end
      local preamble = r < #rows and not is_data(r + 1) and used_width(rows[r + 1]) > 1 and not has_number(rows[r + 1])
      if not preamble then return header, timed and counts[usual] or 0 end
    end
  end
  return 1, 0
end

---@param cells userdata
---@return string[][]
local function first_rows(cells)
  return list.map(list.range(1, math.min(cells:row_count(), SAMPLE_ROWS)), function(r) return (cells:row(r)) end)
end

--- Whether a row gives the units of the header above it: it has none of the usual names, and the row above has one.
---@param cells string[]
---@param above string[]
---@return boolean
local function holds_units(cells, above)
  local function names_a_time(row)
    return list.filter(row, function(cell) return names.TIME[names.key(cell)]
      or names.WEEK[names.key(cell)] end)[1] ~= nil
  end
  return used_width(above) >= used_width(cells) and names_a_time(above) and not names_a_time(cells)
end

--- The delimiter that finds most rows with a time in them; failing that, most rows with several cells.
---@param content string
---@return string
local function find_delimiter(content)
  local sample, best, most = content:sub(1, SAMPLE_BYTES), ",", 0
  for _, delimiter in ipairs(DELIMITERS) do
    if sample:find(delimiter, 1, true) then
      local rows = first_rows((core_table.parse(sample, delimiter)))
      local split = #list.filter(rows, function(cells) return used_width(cells) > 1 end)
      local score = split + select(2, find_header(rows))
      if score > most * 1.5 then best, most = delimiter, score end
    end
  end
  return best
end

---@param content string UTF-8
---@return influa.Sheet
function Sheet.parse(content)
  for start = 1, #content - MAX_LINE_BYTES, MAX_LINE_BYTES do -- probes, so a line up to twice the limit may pass
    if (content:find("[\r\n]", start) or #content) - start > MAX_LINE_BYTES then
      fail("a line is longer than the limit of %d MB", MAX_LINE_BYTES >> 20)
    end
  end
  local declared = content:match('^"?sep=(.)"?[\r\n]') -- Excel's hint
  local delimiter = declared or find_delimiter(content)
  local cells, unclosed = core_table.parse(content, delimiter)
  if unclosed then fail("a quotation mark on line %d is never closed", unclosed) end
  if cells:row_count() == 0 then fail("the file is empty") end
  local rows = first_rows(cells)
  local header_row = find_header(rows)
  if header_row == 0 and names.TIME[names.key(rows[1][1])] then header_row = 1 end -- places with numbers for names
  local first_row = header_row + 1
  if header_row > 1 and holds_units(rows[header_row], rows[header_row - 1]) then header_row = header_row - 1 end
  if first_row > cells:row_count() then fail("the file has no rows of data") end
  local header = list.map(rows[math.max(header_row, 1)], function(name, c)
    if header_row == 0 then return "column " .. c end
    local above = name == "" and header_row > 1 and used_width(rows[header_row - 1]) > 1 and rows[header_row - 1][c]
    return csv.unguard(above or name):gsub("^# ?", ""):gsub("%s+", " ") .. ""
  end)
  if #header > MAX_COLUMNS then fail("the table has %d columns, over the limit of %d", #header, MAX_COLUMNS) end
  if #header < 2 and header_row > 0 then
    fail("found one column ('%s') and no rows with both a time and a value", text.printable(header[1]):sub(1, 60))
  end
  return setmetatable({ cells = cells, delimiter = delimiter, header = header, header_row = header_row,
    rows = tensor.range(first_row, cells:row_count()) }, Sheet)
end

--- The line in the file on which a row starts.
---@param row number
---@return integer
function Sheet:line(row) return (select(2, self.cells:row(row))) end

--- The column with this name.
---@param name string
---@return integer
function Sheet:column(name)
  for _, key in ipairs { tostring, names.key } do
    local found = list.filter(list.range(1, #self.header), function(c) return key(self.header[c]) == key(name) end)
    if #found > 1 then fail("columns %s are all named '%s'", text.listing(found), name) end
    if found[1] then return found[1] end
  end
  return fail("there is no column '%s'; %s", name, text.suggest(name, self.header))
end

--- Of these columns, the one whose name ranks best.
---@param ranks table<string, integer>
---@param columns? integer[] default all
---@return integer?
function Sheet:best_named(ranks, columns)
  local best, best_rank = nil, math.huge
  for _, c in ipairs(columns or list.range(1, #self.header)) do
    local rank = ranks[names.key(self.header[c])]
    if rank and rank < best_rank then best, best_rank = c, rank end
  end
  return best
end

--- The names of these columns, for a message.
---@param columns integer[]
---@return string
function Sheet:listing(columns) return text.listing(list.map(columns, function(c) return self.header[c] end), 12) end

--- A column's distinct texts, each row's position among them, and the first row with each.
---@param column integer
---@return influa.Tensor codes
---@return string[] texts
---@return integer[] first_rows
function Sheet:factor(column) return self.cells:factor(column, self.rows) end

--- Keeps the rows where `keep` is not zero.
---@param keep influa.Tensor
function Sheet:keep(keep) self.rows = self.rows:take(1, keep:nonzero()) end

--- More cells than names means that the columns have shifted, and any value could be the wrong one.
function Sheet:check_widths()
  local all, used = self.cells:widths()
  local named = self.header_row > 0 and used_width(self.header) or #self.header
  if used:max():item() <= named and all:min():item() >= named then return end
  local long, short = used:take(1, self.rows):gt(named):nonzero(), all:take(1, self.rows):lt(named):nonzero()
  if #long > 0 then
    local row = self.rows[long[1]]
    fail("line %d has %d cells, but the header has %d; a cell that holds '%s' needs quotation marks", self:line(row),
      used[row], named, self.delimiter)
  end
  if #short > 0 then
    log.warn("line %d has fewer cells than the header, so the rest are missing (%s in all)",
      self:line(self.rows[short[1]]), text.count(#short, "such line"))
  end
end

return Sheet
