--- The steps from a file to a Panel: bytes -> text -> sheet -> times -> the columns' roles -> values by week.
local Panel = require "influa.data.panel"
local Sheet = require "influa.read.sheet"
local date_rows = require "influa.read.time"
local decode = require "influa.read.decode"
local find_roles = require "influa.read.columns"
local keys = require "influa.read.columns.keys"
local labels = require "influa.read.columns.labels"
local lay_out = require "influa.read.values"
local list = require "influa.base.list"
local log = require "influa.base.log"
local read_places = require "influa.read.columns.places"
local strata = require "influa.read.columns.strata"
local text = require "influa.base.text"
local trim = require "influa.read.values.trim"
local unpack = require "influa.read.unpack"
local weeks = require "influa.time.weeks"

--- A file's bytes, and the sheets that have been made of them, since it may be read with several options.
---@class influa.TableSource
---@field bytes string
---@field opened table<string, influa.Opened?>

---@class influa.Opened
---@field sheet influa.Sheet
---@field container influa.Container
---@field encoding string
---@field warnings string[]

--- A panel, and what was found on the way to it.
---@class influa.Reading
---@field panel influa.Panel
---@field settings influa.ReadSettings
---@field container influa.Container
---@field encoding string
---@field sheet influa.Sheet
---@field date_columns integer[] those that gave the rows' times and releases
---@field value_columns integer[]
---@field daily boolean
---@field markers table<string, number> how often each stood in for a value
---@field guessed_location? string

---@param bytes string
---@param settings influa.ReadSettings
---@return table opened without its warnings
local function open_sheet(bytes, settings)
  local unpacked, container = unpack(bytes, settings)
  local declared_encoding = settings.encoding
  if container.is_workbook then declared_encoding = nil end -- its sheet has come out as UTF-8
  local content, encoding = decode(unpacked, declared_encoding)
  return { sheet = Sheet.parse(content), container = container, encoding = encoding }
end

---@param source influa.TableSource
---@param settings influa.ReadSettings
---@return influa.Opened
local function opened_with(source, settings)
  local key = table.concat({ settings.member or "", settings.sheet or "", settings.encoding or "" }, "\0")
  local known = source.opened[key]
  if known then return known end
  local opened, warnings = log.collect(open_sheet, source.bytes, settings)
  opened.warnings = warnings
  source.opened = { [key] = opened }
  return opened
end

---@param sheet influa.Sheet
---@param dating influa.Dating
---@param settings influa.ReadSettings
---@return influa.Records
local function records_of(sheet, dating, settings)
  local roles = find_roles(sheet, dating, settings)
  local places, locations = read_places(sheet, roles, settings)
  return {
    sheet = sheet,
    roles = roles,
    settings = settings,
    daily = dating.daily,
    rows = sheet.rows,
    days = dating.days,
    places = places,
    locations = locations,
    strata = #roles.summed > 0 and keys.with(sheet, places * 0, roles.summed).codes or nil,
  }
end

---@param records influa.Records
---@param layout influa.Layout
---@param dating influa.Dating
---@return influa.Panel
local function make_panel(records, layout, dating)
  local roles, settings = records.roles, records.settings
  local headings = settings.count and { "count" } or records.sheet:headings(roles.values)
  local fields = { start = weeks.date(dating.first), calendar = dating.calendar, dated_by = dating.dated_by }
  if roles.wide then
    fields.values = layout.values:transpose()
    fields.locations = headings
  else
    fields.values = layout.values
    fields.locations = records.locations
    fields.variables = headings
  end
  fields.bounds = settings.bounds
  if not settings.count then fields.label = labels.of_variable(records.sheet, roles) end
  fields.location_names = labels.of_places(records)
  local are_percentages = layout.read and layout.read.has_percent_signs and #layout.read.vectors == 1
  if are_percentages and not settings.bounds and not (layout.values - 50):abs():gt(50):any() then
    fields.bounds = { 0, 100 }
  end
  local panel = Panel.new(fields):with { releases = layout.releases }
  if settings.as_of then panel = panel:as_of(settings.as_of) end
  if roles.wide then panel = panel:select { locations = text.sort_naturally(list.copy(headings)) } end
  return trim(panel)
end

---@param source influa.TableSource
---@param settings influa.ReadSettings
---@return influa.Reading
local function parse(source, settings)
  local opened = opened_with(source, settings)
  log.replay(opened.warnings)
  local sheet = opened.sheet:copy()
  sheet:keep_where(settings.where)
  strata.drop_totals(sheet, sheet:all_named(settings.sum_over or {}))
  local dating = date_rows(sheet, settings)
  sheet:check_widths()
  local records = records_of(sheet, dating, settings)
  local roles = records.roles
  sheet.last_factor = nil -- as long as the file, and of no more use
  local layout = lay_out(records, dating)
  local location = #roles.location > 0 and table.concat(sheet:headings(roles.location), ",") or nil
  local described = {
    encoding = opened.encoding,
    delimiter = sheet.delimiter,
    time = sheet:listing(dating.columns),
    daily = dating.daily,
    wide = roles.wide,
    location = location,
    rows = #sheet.rows,
  }
  return {
    panel = make_panel(records, layout, dating):with { source = described },
    settings = settings,
    container = opened.container,
    encoding = opened.encoding,
    sheet = sheet,
    date_columns = list.concat(dating.columns, { layout.releases and roles.release }),
    value_columns = roles.values,
    daily = dating.daily,
    markers = layout.read and layout.read.counts or {},
    guessed_location = roles.is_location_guessed and not settings.location and location or nil,
  }
end

return parse
