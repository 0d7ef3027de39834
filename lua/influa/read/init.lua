--- Reads a file, a data set or some bytes into a Panel, and joins any files of covariates to it.
local datasets = require "influa.read.datasets"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local parts = require "influa.read.parts"
local reading_options = require "influa.read.options"
local resolve = require "influa.read.resolve"
local suggestions = require "influa.read.suggestions"
local text = require "influa.base.text"
local unused_options = require "influa.read.unused"

local reader = {}

local STALE_AFTER_DAYS = 21

--- What messages call a file.
---@param file string
---@return string
function reader.label(file) return file == "-" and "standard input" or file end

--- Opens a path, "-" or a data set's name, so that `read_source` can read it more than once.
---@param file string
---@param bytes? string to read instead of the file's present content
---@return influa.TableSource
function reader.open(file, bytes)
  if type(file) ~= "string" then
    errors.fail("bad_argument", "read: needs a path or a data set's name, not %s", options.show(file))
  end
  local data_set ---@type influa.DataSet?
  if not bytes and files.kind(file) ~= "file" then data_set = datasets.catalogue()[file] end
  bytes = bytes or parts.read(data_set and datasets.path(file) or file)
  return { file = file, bytes = bytes, sha256 = files.checksum(bytes), data_set = data_set }
end

--- The options that were given, over those that the catalogue has for a data set.
---@param given? table
---@param data_set? influa.DataSet
---@return influa.ReadSettings
local function settings_for(given, data_set)
  local own = reading_options.complete(given)
  if not data_set then return own end
  local defaults = data_set.read or {}
  if not own.value then defaults = list.merge(defaults, { label = data_set.label, kind = data_set.kind }) end
  local settings = reading_options.complete(list.merge(defaults, given))
  settings.where = list.merge(defaults.where, own.where)
  return settings
end

---@param name string of a live data set
---@param panel influa.Panel
local function warn_if_stale(name, panel)
  local today = dates.today()
  if today - panel:day(#panel) <= STALE_AFTER_DAYS then return end
  local age = panel.time:count(panel:position_of_day(today) - #panel)
  log.warn("stale_data", "%s ends on %s, %s ago; the feed may have stopped", name, panel:date(), age)
end

--- Reads one opened table, and joins nothing to it. The options that had no effect are returned rather than warned of,
--- since a caller may give one option to several tables, of which only some need it.
---@param source influa.TableSource
---@param given? table
---@param suggest? influa.Suggester by default of a call in Lua
---@return influa.Panel
---@return table<string, string> unused the reasons by option, as `options.warn_unused` takes them
function reader.read_source(source, given, suggest)
  local settings = settings_for(given, source.data_set)
  suggest = suggest or suggestions.lua_call(source.file, given)
  local reading ---@type influa.Reading
  if source.file then
    reading = errors.within(reader.label(source.file), resolve, source, settings, suggest)
  else
    reading = resolve(source, settings, suggest)
  end
  local is_live = source.data_set and source.data_set.live
  if source.file and is_live and not settings.as_of then warn_if_stale(source.file, reading.panel) end
  return reading.panel, unused_options(reading, given)
end

---@param covariate string FILE or FILE:COL,COL
---@return string path
---@return string[]? columns
local function path_and_columns(covariate)
  local path, columns = covariate:match("^(.+):([^:]+)$")
  if not path or not columns then return covariate, nil end
  if files.kind(covariate) then return covariate, nil end -- the colon is part of the file's name
  return path, text.split(columns, ",")
end

--- Reads a table and joins its covariates. They share its options `calendar`, `aggregate` and `as_of`.
---@param source influa.TableSource
---@param given? table
---@param suggest? influa.Suggester of a command, if the options came from one
---@return influa.Panel
local function read_and_join(source, given, suggest)
  local settings = reading_options.complete(given)
  local panel, unused = reader.read_source(source, given, suggest)
  local suggester_for = suggest and suggestions.convert_command or suggestions.lua_call
  local as_of = settings.as_of and dates.text(panel.time:parse(settings.as_of)) -- by the target's week numbers
  local function join(name, lead)
    local path, columns = path_and_columns(name)
    local shared = { value = columns, calendar = settings.calendar, aggregate = settings.aggregate }
    local its_source = list.merge(reader.open(path), { is_covariate = true })
    local its_options = list.merge(shared, { as_of = as_of })
    local covariate, unused_there = reader.read_source(its_source, its_options, suggester_for(path, shared))
    if not unused_there.aggregate then unused.aggregate = nil end
    panel = panel:join(covariate, { lead = lead, name = name })
  end
  for _, name in ipairs(settings.covariates or {}) do
    join(name, 0)
  end
  for _, name in ipairs(settings.nowcast or {}) do
    join(name, settings.delay)
  end
  options.warn_unused(source.file and reader.label(source.file) or "read_bytes", given, unused)
  return panel
end

--- `read` for a command, in whose terms the message about an ambiguous file is then written.
---@param file string
---@param given? table
---@param suggest? influa.Suggester
---@return influa.Panel
function reader.read_for_command(file, given, suggest)
  reading_options.complete(given) -- before any download
  return read_and_join(reader.open(file), given, suggest)
end

--- Reads a table of weekly or daily values from a path, "-" (standard input) or a data set's name.
--- An option that does not apply to the file gives a warning.
---@param file string
---@param given? table
---@return influa.Panel
function reader.read(file, given) return reader.read_for_command(file, given, nil) end

--- Reads a table from its bytes, with the options of `read`.
---@param bytes string
---@param given? table
---@return influa.Panel
function reader.read_bytes(bytes, given)
  if type(bytes) ~= "string" then
    errors.fail("bad_argument", "read_bytes: needs a string, not %s", options.show(bytes))
  end
  reading_options.complete(given, "read_bytes")
  return read_and_join({ bytes = bytes }, given, nil)
end

return reader
