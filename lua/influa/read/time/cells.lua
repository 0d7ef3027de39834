--- Parses each distinct text in the columns that date a sheet's rows.
local core_table = require "influa.core.table"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local seasons = require "influa.read.time.seasons"
local time_columns = require "influa.read.time.columns"
local timestamps = require "influa.read.time.timestamps"

--- The distinct texts that date a sheet's rows.
---@class influa.TimeTexts
---@field codes influa.Tensor each row's position in the lists
---@field texts string[]
---@field rows number[] the first with each text

---@class influa.TimeCells: influa.TimeTexts
---@field timestamps (influa.Timestamp|false)[] false for a text that is not a time

--- The distinct combinations of some columns' cells.
---@param sheet influa.Sheet
---@param columns integer[]
---@return influa.TimeTexts
---@return string[][] cells of each
local function combinations(sheet, columns)
  local codes = sheet:factor(columns[1])
  local firsts ---@type influa.Tensor
  for i = 2, #columns do
    local more = sheet:factor(columns[i])
    codes, firsts = core_table.combine(codes, more)
  end
  local rows = sheet.rows:take(1, firsts):integers()
  local cells = list.map(rows, function(row)
    local all = sheet.cells:row(row)
    return list.map(columns, function(column) return all[column] or "" end)
  end)
  local texts = list.map(cells, function(parts) return table.concat(parts, " "):match("^ *(.-) *$") or "" end)
  return { codes = codes, texts = texts, rows = rows }, cells
end

---@param cells string[][] each a season and a week
---@param start? integer
---@return (influa.Timestamp|false)[]
local function of_seasons_and_weeks(cells, start)
  local rows = {} ---@type influa.SeasonWeek[]
  local row_of = {} ---@type table<string[], influa.SeasonWeek?>
  for _, pair in ipairs(cells) do
    local season, week = seasons.first_year(pair[1]), timestamps.week_number(pair[2], 0, 99)
    if season and week then
      local row = { season = season, week = week }
      table.insert(rows, row)
      row_of[pair] = row
    end
  end
  local first_week = start or seasons.start(rows)
  return list.map(cells, function(pair)
    local row = row_of[pair]
    if not row then return false end
    local year = row.week < first_week and row.season + 1 or row.season
    return { kind = "week", year = year, number = row.week }
  end)
end

---@param parts string[] a year, a month and a day
---@return influa.Timestamp|false
local function of_date_parts(parts)
  local year, day = timestamps.whole(parts[1], 0, 9999), timestamps.whole(parts[3], 0, 99)
  local month = timestamps.whole(parts[2], 0, 99) or timestamps.month(parts[2])
  if not year or not month or not day then return false end
  return { kind = "date", year = year, number = month, day = day }
end

---@param sheet influa.Sheet
---@param columns integer[]
---@param settings influa.ReadSettings
---@return influa.TimeCells
local function parse_time_cells(sheet, columns, settings)
  if #columns == 1 then
    local codes, texts, rows = sheet:factor(columns[1])
    local parse = timestamps.parser_for_heading(sheet.header[columns[1]])
    local parsed = list.map(texts, function(cell) return parse(cell) or false end)
    return { codes = codes, texts = texts, rows = rows, timestamps = parsed }
  end
  local found, cells = combinations(sheet, columns)
  local parsed ---@type (influa.Timestamp|false)[]
  if #columns > 2 then
    parsed = list.map(cells, of_date_parts)
  elseif time_columns.holds_seasons(sheet, columns[1]) then
    if timestamps.is_month_heading(sheet.header[columns[2]]) then
      fail("bad_date", "column '%s' holds seasons, but months need their calendar years", sheet.header[columns[1]])
    end
    parsed = of_seasons_and_weeks(cells, settings.season_start)
  else
    parsed = list.map(cells, function(pair) return timestamps.of_year_and_number(pair[1], pair[2]) or false end)
  end
  return list.merge(found, { timestamps = parsed })
end

return parse_time_cells
