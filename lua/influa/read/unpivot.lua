--- Unpivots a table with a column for each date, week, month, season or year into one with a row for each cell.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local seasons = require "influa.read.time.seasons"
local timestamps = require "influa.read.time.timestamps"
local words = require "influa.read.words"

local unpivot = {}

local HEADER_ROWS = 40 -- how many are searched for the header
local MOST_CELLS = 200000000

---@alias influa.TimeHeaderKind "date"|"season"|"week"|"month"|"year"

---@type influa.TimeHeaderKind[]
local PARTIAL_KINDS = { "season", "week", "month", "year" } -- these identify a time step only with another column

---@class influa.TimeHeader
---@field row integer of the header
---@field kind influa.TimeHeaderKind
---@field columns integer[] the columns that are headed by a time

--- What kind of time a heading is.
---@param cell string
---@return influa.TimeHeaderKind?
local function time_kind_of(cell)
  if seasons.first_year(cell) then return "season" end
  if timestamps.parse(cell) then return "date" end
  if timestamps.year(cell) then return "year" end
  if timestamps.month(cell) then return "month" end
  local week = timestamps.week_number(cell, 1, 53)
  local word = names.key(cell):gsub("%d", "")
  if week and (word == "" or names.WEEK[word] or names.SHORT_WEEK[word] or word == "第周" or word == "第週") then
    return "week"
  end
  return nil
end

--- The columns of the commonest kind of time in a row. A week such as 2011-12 looks like a season, so it joins the
--- dates if there are more of those.
---@param cells string[]
---@return influa.TimeHeaderKind
---@return integer[]
local function time_headed_columns(cells)
  ---@type table<influa.TimeHeaderKind, integer[]>
  local by_kind = { date = {}, season = {}, week = {}, month = {}, year = {} }
  for column, cell in ipairs(cells) do
    local kind = time_kind_of(cell)
    if kind then table.insert(by_kind[kind], column) end
  end
  local best = "date" ---@type influa.TimeHeaderKind
  for _, kind in ipairs(PARTIAL_KINDS) do
    if #by_kind[kind] > #by_kind[best] then best = kind end
  end
  if best ~= "date" then return best, by_kind[best] end
  local columns = list.concat(by_kind.date, by_kind.season)
  table.sort(columns)
  return best, columns
end

--- Whether the other columns supply the part of the time that the headings lack. If they hold dates themselves, the
--- headings are the names of places instead.
---@param kind influa.TimeHeaderKind
---@param headings string[] of the other columns
---@param below string[] their cells in the next row
---@return boolean
local function other_columns_complete_times(kind, headings, below)
  local function any_heading(listed)
    return list.find(headings, function(heading) return names.has(heading, listed, true) end) ~= nil
  end
  local has_date = list.find(
    below,
    function(cell) return timestamps.parse(cell) and not seasons.first_year(cell) and not tonumber(cell) end
  )
  if has_date then return false end
  if kind == "date" then return true end
  if kind == "week" then return any_heading(words.YEAR .. " " .. words.SEASON) and not any_heading(words.WEEK) end
  if kind == "month" then return any_heading(words.YEAR) and not any_heading(words.MONTH .. " " .. words.WEEK) end
  local has_months = kind == "year" and list.find(headings, timestamps.is_month_heading) ~= nil
  return (has_months or any_heading(words.WEEK .. " " .. words.SHORT_WEEK)) and not any_heading(words.YEAR)
end

--- Whether a row's times are the headings of their columns. In a row of data they would have times below them too.
---@param cells string[]
---@param below string[]
---@param kind influa.TimeHeaderKind
---@param columns integer[]
---@return boolean
local function is_time_header(cells, below, kind, columns)
  local is_time_headed, headings, other_cells = list.positions(columns), {}, {}
  local written = list.map(columns, function(column) return cells[column] end)
  local fewest = (kind == "season" or kind == "year") and 1 or 2
  if #columns < fewest or #list.distinct(written) < #columns then return false end
  for column, cell in ipairs(cells) do
    if not is_time_headed[column] then
      if tonumber(cell) then return false end
      table.insert(headings, cell)
      table.insert(other_cells, below[column] or "")
    end
  end
  local under = list.map(columns, function(column) return below[column] or "" end)
  local has_number = list.find(under, function(cell) return cell:find("^[-<]?[%d., ]+%%?$") end)
  local has_time = list.find(under, function(cell) return timestamps.parse(cell) and not tonumber(cell) end)
  local is_blank = list.all(under, function(cell) return not cell:find("%w%w%w") end)
  if has_time or not (has_number or (is_blank and #below >= columns[1])) then return false end
  return other_columns_complete_times(kind, headings, other_cells)
end

--- The header of such a table, or nil if these first rows are not of one.
---@param rows string[][]
---@param usual_header integer where the header would be otherwise; this one may also be the next row of cells
---@return influa.TimeHeader?
function unpivot.find(rows, usual_header)
  for r = 1, math.min(#rows - 1, HEADER_ROWS) do
    local kind, columns = time_headed_columns(rows[r])
    if is_time_header(rows[r], rows[r + 1], kind, columns) then return { row = r, kind = kind, columns = columns } end
    if r > usual_header and (rows[r][2] or "") ~= "" then break end
  end
  return nil
end

--- The last row of data. A note below it, such as "Source: the ministry, 2024", may reach into the first columns.
---@param cells influa.Cells
---@param found influa.TimeHeader
---@return integer
function unpivot.last_row(cells, found)
  local halfway = found.columns[#found.columns // 2 + 1]
  for row = cells:row_count(), found.row + 2, -1 do
    local written = cells:row(row)
    local is_short = (written[halfway] or "") == "" and (written[found.columns[#found.columns]] or "") == ""
    local first = written[1] or ""
    local is_note = first:find("^[*#]") or first:find(":") or table.concat(written) == first
    if not (is_short and is_note) then return row end
  end
  return found.row + 1
end

--- The table with one row for each cell under a time, and its headings: the other columns', the time's and "value".
---@param cells influa.Cells
---@param found influa.TimeHeader
---@param headings string[]
---@return influa.Cells
---@return string[]
function unpivot.stack(cells, found, headings)
  local is_time_headed = list.positions(found.columns)
  local kept = list.filter(list.range(1, #headings), function(column) return not is_time_headed[column] end)
  if (cells:row_count() - found.row) * #found.columns * (#kept + 2) > MOST_CELLS then
    fail("over_limit", "with a row for each time, the table is over the limit of %d cells", MOST_CELLS)
  end
  local own = list.map(kept, function(column) return headings[column] end)
  local first_time = timestamps.parse(headings[found.columns[1]])
  local is_weekly = found.kind == "date" and first_time and first_time.kind == "week" and not first_time.bare
  local time_heading = is_weekly and "week" or found.kind
  if found.kind == "week" and #found.columns == 12 and tonumber(headings[found.columns[12]]) == 12 then
    log.warn("months_guessed", "the columns 1 to 12 were taken for months; if they are weeks, head them W1 to W12")
    time_heading = "month"
  end
  list.extend(own, { time_heading, "value" })
  return cells:stacked(found.row, kept, found.columns), own
end

return unpivot
