--- The flags that say what data to read, and how.
local arguments = require "influa.cli.arguments"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local invocation = require "influa.base.invocation"
local list = require "influa.base.list"
local options = require "influa.base.options"
local reader = require "influa.read"
local reading_options = require "influa.read.options"
local text = require "influa.base.text"

local reading = {}

local FLAGS_WITHOUT_VALUES = { ["--count"] = true, ["--cumulative"] = true }

--- A converter for LOW,HIGH. One that is left out, or is "inf", sets no limit.
---@param word string
---@return number[]?
---@return string? problem
local function bounds(word)
  local low, high = word:gsub("%-?inf", ""):match("^%s*([^,%s]*)%s*,%s*([^,%s]*)%s*$")
  local lowest = low == "" and -math.huge or tonumber(low)
  local highest = high == "" and math.huge or tonumber(high)
  if lowest and highest and options.range().convert { lowest, highest } then return { lowest, highest } end
  return nil, ("--bounds needs LOW,HIGH with the lower first, such as 0,100, not '%s'"):format(word)
end

--- Adds FILE and the options that say how to read it.
---@param parser table
---@param about_optional? string if FILE may be left out
function reading.add_options(parser, about_optional)
  local file = parser:argument("file", about_optional or "A path, - for standard input, or a data set's name.")
  if about_optional then file:args("?") end
  local days_in_week, week_in_year = arguments.integer("--min-days", 1, 7), arguments.integer("--season-start", 1, 53)
  parser:group(
    "Reading options",
    parser:option("--time", "The column of dates or weeks, or YEAR,WEEK or YEAR,MONTH,DAY."):argname("COL"),
    parser:option("--location", "The column of places, or a wider and a narrower: COL,COL."):argname("COL"),
    parser:option("--value", "The column to forecast."):argname("COL"),
    parser:option("--where", "Keep only these rows. May be repeated."):argname("COL=VALUE"):count("*"),
    parser:option("--sum-over", "Add up these strata, such as age groups. May be repeated."):argname("COL"):count("*"),
    parser:flag("--count", "Count the rows, as of a line list."),
    parser:option("--repeats", "How rows with the same place and time count."):choices { "once", "sum" },
    parser:flag("--cumulative", "The values are running totals."),
    parser:option("--missing", "Another marker of a missing value. May be repeated."):argname("TEXT"):count("*"),
    parser:option("--bounds", "The lowest and highest that a value can be."):argname("LOW,HIGH"):convert(bounds),
    parser:option("--calendar", "How weeks are numbered."):choices { "mmwr", "iso" },
    parser:option("--aggregate", "How to make weeks of daily data."):choices { "sum", "mean" },
    parser:option("--min-days", "The fewest days that make a week."):argname("N"):convert(days_in_week),
    parser:option("--season-start", "The week in which a season starts."):argname("N"):convert(week_in_year),
    parser:option("--as-of", "For versioned data: as they stood on this date."):argname("DATE"):convert(arguments.week),
    parser:option("--member", "The table to read in a zip archive."):argname("NAME"),
    parser:option("--sheet", "The sheet to read in a workbook."):argname("NAME"),
    parser:option("--date-order", "Day or month first, where the dates don't show it."):choices { "dmy", "mdy" },
    parser:option("--decimal", "The decimal mark, where the numbers don't show it."):choices { "point", "comma" },
    parser:option("--encoding", "For text that is not UTF-8, UTF-16 or Windows-1252."):argname("NAME"),
    parser:option("--start", "The first row's week, if there are no dates."):argname("WEEK"):convert(arguments.week)
  )
end

--- Adds the options that join other files to FILE.
---@param parser table
function reading.add_covariates(parser)
  local covariate = parser:option("--covariate", "Series known up to the origin. May be repeated.")
  covariate:argname("FILE"):count("*")
  local nowcast = parser:option("--nowcast", "Series known for the present week, such as searches. May be repeated.")
  nowcast:argname("FILE"):count("*")
  local delay = parser:option("--delay", "Weeks that the data lag the present, and so the --nowcast series.", "1")
  delay:argname("N"):convert(arguments.integer("--delay", 1))
  parser:group("Covariates, as FILE or FILE:COL,COL", covariate, nowcast, delay)
end

---@param conditions string[] each COL=VALUE
---@return table<string, string[]> values by column
local function values_to_keep(conditions)
  local where = {}
  for _, condition in ipairs(conditions) do
    local column, value = condition:match("^%s*(.-)%s*=%s*(.-)%s*$")
    if not column then return errors.refuse("--where needs COL=VALUE, not '%s'", text.printable(condition)) end
    where[column] = where[column] or {}
    table.insert(where[column], value)
  end
  return where
end

--- Warns of each reading flag that was typed.
---@param typed influa.Typed
---@param reason string
function reading.warn_unused(typed, reason)
  for _, key in ipairs(reading_options.NAMES) do
    arguments.warn_unused(typed, reading_options.flag(key), reason)
  end
end

--- What the flags say, as options of `influa.read`.
---@param parsed table
---@return table
function reading.options(parsed)
  local settings = {}
  for _, key in ipairs(reading_options.NAMES) do
    local is_empty_list = type(parsed[key]) == "table" and #parsed[key] == 0
    if not is_empty_list then settings[key] = parsed[key] end
  end
  if settings.where then settings.where = values_to_keep(parsed.where) end
  return settings
end

--- The command as it was typed, without some flags and their values.
---@param is_dropped table<string, boolean>
---@return string[]
local function typed_without(is_dropped)
  local words, skips_value = {}, false
  for _, word in ipairs(invocation.words) do
    local flag = word:match("^%-%-[^=]+")
    if not skips_value and not is_dropped[flag] then table.insert(words, word) end
    skips_value = is_dropped[word] and not FLAGS_WITHOUT_VALUES[word]
  end
  return words
end

--- The command that was typed, with some more options. They replace any of their kind, but markers and strata add up.
---@param settings table those that it had
---@return influa.Phrase
local function typed_with(settings)
  return function(added)
    local changed, is_dropped = list.merge(added), {}
    if added.where then changed.where = list.merge(settings.where, added.where) end
    for key in pairs(changed) do
      is_dropped[reading_options.flag(key)] = key ~= "missing" and key ~= "sum_over"
    end
    local words = typed_without(is_dropped)
    local flags = reading_options.words(changed)
    local last = (list.positions(words)["--"] or #words + 1) - 1
    local rest = table.move(words, last + 1, #words, 1, {})
    return text.command(list.concat({ "influa" }, list.copy(words, last), flags, rest))
  end
end

--- For a file that has no flags of its own: the command that makes a plain table of it.
---@param path string
---@param settings? table
---@return influa.Phrase
function reading.conversion(path, settings)
  return function(added)
    local flags = reading_options.words(list.merge(settings, added))
    return text.command(list.concat({ "influa", "convert", path }, flags))
  end
end

--- Reads the command's own FILE with some options.
---@param path string
---@param settings table
---@param phrase? influa.Phrase by default the command as it was typed
---@return influa.Panel
function reading.read_file(path, settings, phrase)
  local panel, unused = reader.read_with_unused(path, settings, phrase or typed_with(settings))
  options.warn_unused(reader.label(path), settings, unused)
  return panel
end

--- Reads FILE as the options say.
---@param parsed table
---@return influa.Panel
function reading.read(parsed) return reading.read_file(parsed.file, reading.options(parsed)) end

---@param source string FILE or FILE:COL,COL
---@return string path
---@return string[]? columns
local function path_and_columns(source)
  local path, columns = source:match("^(.+):([^:]+)$")
  if not path or not columns then return source, nil end
  if files.kind(source) then return source, nil end -- the colon is part of the file's name
  return path, text.split(columns, ",")
end

--- Reads FILE and joins its covariates. They share its --calendar and --aggregate, which need only serve one of them.
---@param parsed table
---@param typed influa.Typed
---@return influa.Panel
function reading.read_joined(parsed, typed)
  if #parsed.nowcast == 0 then arguments.warn_unused(typed, "--delay", "there is no --nowcast") end
  local settings = reading.options(parsed)
  local panel, unused = reader.read_with_unused(parsed.file, settings, typed_with(settings))
  local function join(source, lead)
    local path, columns = path_and_columns(source)
    local shared = { value = columns, calendar = parsed.calendar, aggregate = parsed.aggregate }
    local covariate, unused_there = reader.read_with_unused(path, shared, reading.conversion(path, shared))
    if not unused_there.aggregate then unused.aggregate = nil end
    panel = panel:join(covariate, { lead = lead, name = source })
  end
  for _, source in ipairs(parsed.covariate) do
    join(source, 0)
  end
  for _, source in ipairs(parsed.nowcast) do
    join(source, parsed.delay)
  end
  options.warn_unused(reader.label(parsed.file), settings, unused)
  return panel
end

return reading
