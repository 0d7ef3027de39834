--- Reads a file into a Panel: bytes -> text -> sheet -> times and roles -> grid.
local Panel = require "influa.data.panel"
local Sheet = require "influa.read.sheet"
local csv = require "influa.base.csv"
local datasets = require "influa.read.datasets"
local decode = require "influa.read.decode"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local grid = require "influa.read.grid"
local join = require "influa.data.join"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local numbers = require "influa.read.numbers"
local options = require "influa.base.options"
local releases = require "influa.data.releases"
local roles = require "influa.read.roles"
local spacing = require "influa.read.spacing"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local times = require "influa.read.times"
local unpack = require "influa.read.unpack"
local versions = require "influa.read.versions"
local weeks = require "influa.data.weeks"

local fail = errors.fail
local reader = {}

local LATE_DAYS = 21
local RULES = {
  time = options.of_type("string"),
  location = options.of_type("string"),
  value = options.list(options.of_type("string")),
  where = options.of_type("table", {}),
  calendar = options.choice(nil, { "mmwr", "iso" }),
  aggregate = options.choice(nil, { "sum", "mean" }),
  date_order = options.choice(nil, { "dmy", "mdy" }),
  decimal = options.choice(nil, { "point", "comma" }),
  encoding = options.of_type("string"),
  start = options.of_type("string"),
  min_days = options.integer(7),
  as_of = options.of_type("string"),
  member = options.of_type("string"),
  sheet = options.of_type("string"),
}

---@param sheet influa.Sheet
---@param where table<string, string|string[]>
local function filter_rows(sheet, where)
  for _, name in ipairs(list.keys(where)) do
    local codes, texts = sheet:factor(sheet:column(name))
    local present, wanted = list.positions(texts), tensor.zeros { #texts }
    for _, value in ipairs(type(where[name]) == "table" and where[name] or { where[name] }) do
      wanted:set(present[tostring(value)] or fail("no row has %s=%s; %s", name, value, text.suggest(value, texts)), 1)
    end
    sheet:keep(wanted:take(1, codes))
  end
end

--- For a table without times: its rows are consecutive weeks.
---@param sheet influa.Sheet
---@param first integer
---@return influa.Times
local function counted_times(sheet, first)
  local days = list.range(first, first + 7 * (#sheet.rows - 1), 7)
  return {
    codes = tensor.range(1, #days), days = days, texts = list.map(days, weeks.date), rows = sheet.rows:integers(),
  }
end

--- Each row's place. A table without places has one, named after its column unless that says only "value".
---@param sheet influa.Sheet
---@param found influa.Roles
---@return influa.Tensor codes
---@return string[] locations
local function read_places(sheet, found)
  local only = sheet.header[found.values[1]]
  if not found.location then
    local key = names.key(only)
    return tensor.ones { #sheet.rows }, {
      (names.VALUE[key] or names.MEASURE[key] or #found.values > 1) and "all" or only,
    }
  end
  local codes, texts, rows = sheet:factor(found.location)
  local kind = sheet:best_named { regiontype = 1 } -- FluView's national export has X for its region
  if #texts == 1 and numbers.is_missing(texts[1]) then
    return codes, { kind and sheet.cells:row(rows[1])[kind] or "all" }
  end
  local blank = list.positions(texts)[""]
  if blank then fail("line %d has nothing in column '%s'", sheet:line(rows[blank]), sheet.header[found.location]) end
  texts = list.map(texts, csv.unguard)
  local locations = text.sort_naturally(list.keys(list.positions(texts)))
  local position = list.positions(locations)
  return tensor.new(list.map(texts, function(name) return position[name] end)):take(1, codes), locations
end

--- Cuts the weeks with no value off both ends, and reports the gaps between.
---@param panel influa.Panel
---@return influa.Panel
local function trimmed(panel)
  if panel.values:sum():known():item() == 1 then return panel end
  local known = panel:target():known()
  local filled = panel.values:known():flatten():max(2):nonzero():integers()
  if known:max():item() == 0 then fail("column '%s' has no values", panel.variables[1]) end
  local position = tensor.range(1, #panel):unsqueeze(2)
  local inside = position:le((known * position):max(1)) * position:ge(tensor.where(known, position, math.huge):min(1))
  local gaps = (inside - known):reshape({ -1 }):nonzero()
  if #gaps > 0 then
    local first = math.floor(gaps[1]) - 1
    log.warn("%s missing between known ones; the first is %s on %s", text.count(#gaps, "value"),
      panel.locations[first % #panel.locations + 1], panel:date(first // #panel.locations + 1))
  end
  return panel:slice(filled[1], filled[#filled])
end

--- Lays the records out by week.
---@param records influa.Records
---@param week_days integer[] the day that dates each week that occurs
---@param daily boolean
---@param release_column? integer
---@param settings table
---@return { values: influa.Tensor, first: integer, releases: influa.Releases? }
local function lay_out(records, week_days, daily, release_column, settings)
  local ends = tensor.new(week_days)
  local first = math.floor(ends:min():item())
  local count = math.floor(ends:max():item() - first) // 7 + 1
  local columns = numbers.read(records.sheet, records.value_columns, settings.decimal)
  if daily then
    local days = grid.fill(records, columns, first - 6, 7 * count, 1)
    return { first = first, values = grid.aggregate(days, settings.aggregate, settings.min_days) }
  end
  local history = release_column and #columns == 1
    and versions(records, release_column, columns[1], first, count, settings)
  if history then return { first = first, values = releases.grid(history, #history.list), releases = history } end
  return { first = first, values = grid.fill(records, columns, first, count, 7) }
end

--- Which day of its week a date is, if the column's heading says.
---@param heading string
---@return "start"|"end"|nil
local function dated_by(heading)
  local words = heading:gsub("(%l)(%u)", "%1 %2"):lower()
  for _, pattern in ipairs { "%f[%a]end%f[%A]", "ending", "ended", "weekend", "enddate" } do
    if words:find(pattern) then return "end" end
  end
  for _, pattern in ipairs { "start", "begin", "commenc" } do
    if words:find(pattern) then return "start" end
  end
  return nil
end

---@param bytes string
---@param settings table
---@return influa.Panel
local function parse(bytes, settings)
  local content, encoding = decode(unpack(bytes, settings), settings.encoding)
  local sheet = Sheet.parse(content)
  filter_rows(sheet, settings.where)
  local time_columns = settings.start and {} or times.columns(sheet)
  local chosen = settings.start and {} or times.choose(sheet, time_columns, settings.time)
  local when = settings.start and counted_times(sheet, weeks.parse(settings.start, settings.calendar))
    or times.read(sheet, chosen, settings)
  if when.calendar == "iso" and not settings.calendar then
    log.warn("the weeks were read as ISO weeks; --calendar mmwr says otherwise")
  end
  sheet:check_widths()
  local week_days, daily = spacing(sheet, when, settings)
  local other_times = list.filter(time_columns, function(c) return c ~= chosen[1] end)
  local found = roles(sheet, list.extend(time_columns, chosen), when, settings)
  local places, locations = read_places(sheet, found)
  local laid = lay_out({
    sheet = sheet, rows = sheet.rows, days = tensor.new(when.days):take(1, when.codes), places = places,
    locations = locations, value_columns = found.values,
  }, week_days, daily, sheet:best_named(names.RELEASE, other_times), settings)

  local headings = list.map(found.values, function(c) return sheet.header[c] end)
  local panel = Panel.new({
    values = found.wide and laid.values:transpose() or laid.values,
    start = weeks.date(laid.first),
    locations = found.wide and headings or locations,
    variables = not found.wide and headings or nil,
    calendar = when.calendar or settings.calendar,
    dated_by = (daily or when.calendar) and "end" or dated_by(sheet.header[chosen[1]] or ""),
  }):with { releases = laid.releases }
  if settings.as_of then panel = panel:as_of(settings.as_of) end
  if found.wide then panel = panel:select { locations = text.sort_naturally(list.extend({}, headings)) } end
  return trimmed(panel):with { source = {
    encoding = encoding, delimiter = sheet.delimiter, time = sheet:listing(chosen), daily = daily, wide = found.wide,
    location = sheet.header[found.location], rows = #sheet.rows,
  } }
end

--- Lets a join make the weeks of daily data again, to end on the same weekday as those it joins them to.
---@param panel influa.Panel
---@param bytes string
---@param settings table
---@return influa.Panel panel
local function with_regrouping(panel, bytes, settings)
  local source = panel.source
  if not source or not source.daily then return panel end
  join.regroupers[panel] = function(last_day)
    return log.quietly(parse, bytes, list.merge(settings, { last_day = last_day })):with { source = source }
  end
  return panel
end

--- Reads a table of weekly values from a path, "-" (standard input) or a data set's name.
--- Options: time, location, value (one column or several), where = { column = value }, calendar, aggregate,
--- date_order, decimal, encoding, start, member (of a zip archive), sheet, min_days (for a week of daily data to
--- count), as_of (a date, for versioned data).
---@param file string
---@param given? table
---@return influa.Panel
function reader.read(file, given)
  if type(file) ~= "string" then fail("read: needs a path or a data set's name, not %s", options.show(file)) end
  local entry = files.kind(file) ~= "file" and datasets.catalogue()[file]
  options.check("read", given, RULES)
  local settings = options.check("read", list.merge(entry and entry.read or nil, given), RULES)
  settings.where = list.merge(entry and entry.read and entry.read.where or nil, settings.where)
  local bytes = files.read(entry and datasets.path(file) or file)
  local panel = errors.within(file == "-" and "standard input" or file, parse, bytes, settings)
  panel.source.file, panel.source.sha256 = file, files.checksum(bytes)
  local age = os.time() // 86400 - panel:day(#panel)
  if entry and entry.live and not settings.as_of and age > LATE_DAYS then
    log.warn("%s ends on %s, %s ago; the feed may have stopped", file, panel:date(), text.count(age // 7, "week"))
  end
  return with_regrouping(panel, bytes, settings)
end

--- Reads a table from its bytes, with the options of `read`.
---@param bytes string
---@param given? table
---@return influa.Panel
function reader.read_bytes(bytes, given)
  local settings = options.check("read_bytes", given, RULES)
  return with_regrouping(parse(bytes, settings), bytes, settings)
end

return reader
