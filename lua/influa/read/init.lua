--- Reads a file, a data set or some bytes into a Panel, and says which of the options had no effect.
local datasets = require "influa.read.datasets"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local parts = require "influa.read.parts"
local reading_options = require "influa.read.options"
local settle = require "influa.read.settle"
local text = require "influa.base.text"
local unused_options = require "influa.read.unused"

local reader = {}

local LATE_DAYS = 21
local SECONDS_IN_DAY = 86400

--- Lets a join make the weeks of daily data again, to end on the same weekday as those it joins them to.
---@param panel influa.Panel
---@param bytes string
---@param settings influa.ReadSettings
local function allow_regrouping(panel, bytes, settings)
  local source = panel.source
  if not source or not source.daily then return end
  -- TRANSITION: this parses the file seven times. Compute the trailing values from the days instead.
  local first = panel.first - 13
  local values = require("influa.tensor").full({ 7 * #panel + 21, #panel.locations, #panel.variables }, 0 / 0)
  for offset = 0, 6 do
    local ok, again =
      errors.try(log.quietly, settle, bytes, list.merge(settings, { last_day = panel.first + offset }), options.show)
    for week = 1, ok and #again.panel or 0 do
      local row = again.panel:day(week) - first + 1
      if row >= 1 and row <= #values then values[row]:assign(again.panel.values[week]) end
    end
  end
  panel.trailing = { first = first, values = values }
end

--- The options that were given, over those that the catalogue has for a data set.
---@param given? table
---@param entry? influa.DataSet
---@return influa.ReadSettings
local function settings_for(given, entry)
  reading_options.complete(given)
  local usual = entry and entry.read or {}
  local settings = reading_options.complete(list.merge(usual, given))
  settings.where = list.merge(usual.where, settings.where)
  return settings
end

---@param name string of a live data set
---@param panel influa.Panel
local function warn_if_late(name, panel)
  local today = os.time() // SECONDS_IN_DAY
  local age = today - panel:day(#panel)
  if age <= LATE_DAYS then return end
  log.warn("%s ends on %s, %s ago; the feed may have stopped", name, panel:date(), text.count(age // 7, "week"))
end

--- The call in Lua that reads a file with some more options.
---@param start string such as 'read("cases.csv"'
---@param given? table
---@return influa.Phrase
local function call_with(start, given)
  return function(added)
    local all = list.merge(given, added)
    if added.where then all.where = list.merge(given and given.where, added.where) end
    for _, key in ipairs { "sum_over", "missing" } do
      if added[key] then all[key] = list.concat(reading_options.complete(given)[key] or {}, added[key]) end
    end
    return ("influa.%s, %s)"):format(start, options.literal(all))
  end
end

--- What messages call a file.
---@param file string
---@return string
function reader.label(file) return file == "-" and "standard input" or file end

--- Like `read`, but the options that had no effect are returned rather than warned of. This is for a caller that gives
--- one option to several files, of which only some may need it.
---@param file string
---@param given? table
---@param phrase? influa.Phrase by default a call in Lua
---@return influa.Panel
---@return table<string, string> unused the reasons by option, as `options.warn_unused` takes them
function reader.read_with_unused(file, given, phrase)
  if type(file) ~= "string" then errors.fail("read: needs a path or a data set's name, not %s", options.show(file)) end
  local entry ---@type influa.DataSet?
  if files.kind(file) ~= "file" then entry = datasets.catalogue()[file] end
  local settings = settings_for(given, entry)
  local bytes = parts.read(entry and datasets.path(file) or file)
  phrase = phrase or call_with("read(" .. options.literal(file), given)
  local reading = errors.within(reader.label(file), settle, bytes, settings, phrase)
  local panel = reading.panel
  if entry and entry.label and not (given and given.value) then panel = panel:with { label = entry.label } end
  panel.source.file = file
  panel.source.sha256 = files.checksum(bytes)
  if entry and entry.live and not settings.as_of then warn_if_late(file, panel) end
  allow_regrouping(panel, bytes, reading.settings)
  return panel, unused_options(reading, given)
end

--- Reads a table of weekly values from a path, "-" (standard input) or a data set's name.
--- Options: time, location, value (one column or several), where = { column = value }, sum_over (strata), count (of a
--- line list), repeats, cumulative, aggregate, min_days, calendar, season_start, missing (more markers), bounds (low
--- and high), date_order, decimal, encoding, start, member (of a zip archive), sheet, as_of (a date, for versioned
--- data). One that does not apply to the file gives a warning.
---@param file string
---@param given? table
---@return influa.Panel
function reader.read(file, given)
  local panel, unused = reader.read_with_unused(file, given)
  options.warn_unused(reader.label(file), given, unused)
  return panel
end

--- Reads a table from its bytes, with the options of `read`.
---@param bytes string
---@param given? table
---@return influa.Panel
function reader.read_bytes(bytes, given)
  local settings = reading_options.complete(given, "read_bytes")
  local reading = settle(bytes, settings, call_with("read_bytes(bytes", given))
  allow_regrouping(reading.panel, bytes, reading.settings)
  options.warn_unused("read_bytes", given, unused_options(reading, given))
  return reading.panel
end

return reader
