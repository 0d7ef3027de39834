--- The steps from a file to a Panel: bytes -> text -> sheet -> times and roles -> grid.
local Panel = require "influa.data.panel"
local Sheet = require "influa.read.sheet"
local decode = require "influa.read.decode"
local grid = require "influa.read.grid"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local numbers = require "influa.read.numbers"
local read_places = require "influa.read.places"
local read_releases = require "influa.read.versions"
local releases = require "influa.data.releases"
local roles = require "influa.read.roles"
local spacing = require "influa.read.spacing"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local time_columns = require "influa.read.time_columns"
local times = require "influa.read.times"
local trim = require "influa.read.trim"
local unpack = require "influa.read.unpack"
local weeks = require "influa.data.weeks"

--- A panel, and what was found on the way to it.
---@class influa.Reading
---@field panel influa.Panel
---@field container influa.Container
---@field encoding string
---@field sheet influa.Sheet
---@field date_columns integer[] those that gave the rows' times and releases
---@field value_columns integer[]
---@field daily boolean

--- When a sheet's rows are.
---@class influa.Dating
---@field candidates integer[] every column that tells a time
---@field columns integer[] those that date the rows; none if the rows were counted
---@field times influa.Times
---@field week_days integer[] the day that dates the week of each of `times.days`
---@field daily boolean

---@class influa.Layout
---@field values influa.Tensor (weeks, places, value columns)
---@field first integer the day that dates the first week
---@field releases? influa.Releases

--- Dates the rows, and drops those that are not data.
---@param sheet influa.Sheet
---@param settings influa.ReadSettings
---@return influa.Dating
local function date_rows(sheet, settings)
  local candidates, columns = {}, {}
  local found ---@type influa.Times
  if settings.start then
    found = times.counted(sheet, weeks.parse(settings.start, settings.calendar))
  else
    candidates = time_columns.find(sheet)
    columns = time_columns.choose(sheet, candidates, settings.time)
    found = times.read(sheet, columns, settings)
  end
  if found.calendar == "iso" and not settings.calendar then
    log.warn("the weeks were read as ISO weeks; --calendar mmwr says otherwise")
  end
  sheet:check_widths()
  local week_days, daily = spacing(sheet, found, settings)
  return { candidates = candidates, columns = columns, times = found, week_days = week_days, daily = daily }
end

---@param sheet influa.Sheet
---@param dating influa.Dating
---@return integer? column
local function find_release_column(sheet, dating)
  local others = list.filter(dating.candidates, function(column) return column ~= dating.columns[1] end)
  return sheet:best_named(names.RELEASE, others)
end

--- Lays the records out by week.
---@param records influa.Records
---@param dating influa.Dating
---@param release_column? integer
---@param settings influa.ReadSettings
---@return influa.Layout
local function lay_out(records, dating, release_column, settings)
  local week_days = tensor.new(dating.week_days)
  local first = math.floor(week_days:min():item())
  local count = math.floor(week_days:max():item() - first) // 7 + 1
  local columns = numbers.read(records.sheet, records.value_columns, settings.decimal)
  if dating.daily then
    local days = grid.fill(records, columns, first - 6, 7 * count, 1)
    return { first = first, values = grid.aggregate(days, settings.aggregate, settings.min_days) }
  end
  if release_column and #columns == 1 then
    local history = read_releases(records, release_column, columns[1], first, count, settings)
    if history then return { first = first, values = releases.grid(history, #history.list), releases = history } end
  end
  return { first = first, values = grid.fill(records, columns, first, count, 7) }
end

--- Which day of its week a date is, where that is known.
---@param sheet influa.Sheet
---@param dating influa.Dating
---@return "start"|"end"|nil
local function dated_by(sheet, dating)
  if dating.daily or dating.times.calendar then return "end" end
  if #dating.columns == 0 then return nil end
  return names.dated_by(sheet.header[dating.columns[1]])
end

---@param records influa.Records
---@param layout influa.Layout
---@param dating influa.Dating
---@param is_wide boolean each value column is a place
---@param settings influa.ReadSettings
---@return influa.Panel
local function make_panel(records, layout, dating, is_wide, settings)
  local headings = records.sheet:headings(records.value_columns)
  local fields = {
    start = weeks.date(layout.first),
    calendar = dating.times.calendar or settings.calendar,
    dated_by = dated_by(records.sheet, dating),
  }
  if is_wide then
    fields.values = layout.values:transpose()
    fields.locations = headings
  else
    fields.values = layout.values
    fields.locations = records.locations
    fields.variables = headings
  end
  local panel = Panel.new(fields):with { releases = layout.releases }
  if settings.as_of then panel = panel:as_of(settings.as_of) end
  if is_wide then panel = panel:select { locations = text.sort_naturally(list.copy(headings)) } end
  return trim(panel)
end

---@param bytes string
---@param settings influa.ReadSettings
---@return influa.Reading
local function parse(bytes, settings)
  local unpacked, container = unpack(bytes, settings)
  local declared_encoding = settings.encoding
  if container.is_workbook then declared_encoding = nil end -- its sheet has come out as UTF-8
  local content, encoding = decode(unpacked, declared_encoding)

  local sheet = Sheet.parse(content)
  sheet:keep_where(settings.where)
  local dating = date_rows(sheet, settings)
  local found = roles(sheet, list.concat(dating.candidates, dating.columns), dating.times, settings)
  local places, locations = read_places(sheet, found)
  local records = {
    sheet = sheet,
    rows = sheet.rows,
    days = tensor.new(dating.times.days):take(1, dating.times.codes),
    places = places,
    locations = locations,
    value_columns = found.values,
  }
  local release_column = find_release_column(sheet, dating)
  local layout = lay_out(records, dating, release_column, settings)
  local panel = make_panel(records, layout, dating, found.wide, settings)

  local source = {
    encoding = encoding,
    delimiter = sheet.delimiter,
    time = sheet:listing(dating.columns),
    daily = dating.daily,
    wide = found.wide,
    location = found.location and sheet.header[found.location],
    rows = #sheet.rows,
  }
  local date_columns = list.copy(dating.columns)
  if layout.releases then table.insert(date_columns, release_column) end
  return {
    panel = panel:with { source = source },
    container = container,
    encoding = encoding,
    sheet = sheet,
    date_columns = date_columns,
    value_columns = found.values,
    daily = dating.daily,
  }
end

return parse
