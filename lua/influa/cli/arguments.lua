--- The options that commands share, on argparse.
local Model = require "influa.model"
local argparse = require "argparse"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local read = require("influa.read").read
local text = require "influa.base.text"
local version = require "influa.base.version"
local weeks = require "influa.data.weeks"

require "influa.models" -- offers the built-in ones

local arguments = {}

local READING = {
  "time", "location", "value", "calendar", "aggregate", "date_order", "decimal", "encoding", "start", "as_of", "member",
  "sheet",
}

--- Writes a result to standard output, and fails if it did not all arrive.
---@param result any
function arguments.output(result)
  result = tostring(result)
  local ok, problem = io.stdout:write(result, result:sub(-1) == "\n" and "" or "\n")
  if ok then ok, problem = io.stdout:flush() end
  if not ok then errors.fail("cannot write to standard output: %s", problem) end
end

---@param name string
---@param description string
---@return table parser
function arguments.parser(name, description)
  local parser = argparse("influa " .. name,
    description):help_max_width(100):usage_max_width(100):help_description_margin(28)
  parser:flag("--version", "Show the version and exit."):action(function()
    arguments.output("influa " .. version)
    os.exit(0)
  end)
  return parser
end

---@param parser table
---@param words string[]
---@return table
function arguments.parse(parser, words)
  local ok, parsed = parser:pparse(words)
  if not ok then errors.refuse("%s (see %s --help)", parsed:gsub("\nDid", "; did"), parser._name) end
  if parsed.out and parsed.out ~= "." then jobs.resume(parsed.out .. "/.tasks") end
  return parsed
end

--- A converter for whole numbers.
---@param name string
---@param least integer
---@return function
function arguments.integer(name, least)
  return function(word)
    local value = word:find("^%d+$") and math.tointeger(tonumber(word))
    if value and value >= least then return value end
    return nil, ("%s must be a whole number, at least %d, not '%s'"):format(name, least, word)
  end
end

--- A converter for a comma-separated list without repeats.
---@param convert? function for each item
---@return function
function arguments.list(convert)
  return function(word)
    local items, seen = {}, {}
    for part in word:gmatch("[^,%s]+") do
      local item, problem = (convert or tostring)(part)
      if item == nil then return nil, problem end
      if not seen[item] then items[#items + 1], seen[item] = item, true end
    end
    return items[1] and items, "a list cannot be empty"
  end
end

--- A converter that checks a date or week.
---@param word string
---@return string?
---@return string? problem
function arguments.week(word)
  local ok, problem = errors.try(weeks.span, word, "mmwr")
  return (ok or errors.try(weeks.span, word, "iso")) and word or nil, not ok and problem.message or nil
end

--- Adds FILE and the options that say how to read it.
---@param parser table
function arguments.add_reading(parser)
  parser:argument("file", "A path, - for standard input, or a data set's name.")
  parser:group("Reading options",
    parser:option("--time", "The column of dates or weeks, or YEAR,WEEK columns."):argname("COL"),
    parser:option("--location", "The column of places."):argname("COL"),
    parser:option("--value", "The column to forecast."):argname("COL"),
    parser:option("--where", "Keep only these rows. May be repeated."):argname("COL=VALUE"):count("*"),
    parser:option("--calendar", "How weeks are numbered."):choices { "mmwr", "iso" },
    parser:option("--aggregate", "How to make weeks of daily data."):choices { "sum", "mean" },
    parser:option("--as-of", "For versioned data: as they stood on this date."):argname("DATE"):convert(arguments.week),
    parser:option("--member", "The table to read in a zip archive."):argname("NAME"),
    parser:option("--sheet", "The sheet to read in a workbook."):argname("NAME"),
    parser:option("--date-order", "Day or month first, where the dates don't show it."):choices { "dmy", "mdy" },
    parser:option("--decimal", "The decimal mark, where the numbers don't show it."):choices { "point", "comma" },
    parser:option("--encoding", "For text that is not UTF-8, UTF-16 or Windows-1252."):argname("NAME"),
    parser:option("--start", "The first row's week, if there are no dates."):argname("WEEK"):convert(arguments.week))
end

--- Reads FILE as the options say.
---@param parsed table
---@return influa.Panel
function arguments.read(parsed)
  local settings = { where = {} }
  for _, key in ipairs(READING) do settings[key] = parsed[key] end
  for _, condition in ipairs(parsed.where) do
    local column, value = condition:match("^%s*(.-)%s*=%s*(.-)%s*$")
    if not column then errors.refuse("--where needs COL=VALUE, not '%s'", text.printable(condition)) end
    settings.where[column] = list.extend(settings.where[column] or {}, { value })
  end
  if #parsed.where == 0 then settings.where = nil end
  return read(parsed.file, settings)
end

--- Adds the options that join other files to FILE.
---@param parser table
function arguments.add_covariates(parser)
  parser:group("Covariates, as FILE or FILE:COL,COL",
    parser:option("--covariate", "Series known up to the origin. May be repeated."):argname("FILE"):count("*"),
    parser:option("--nowcast",
      "Series known for the present week, such as searches. May be repeated."):argname("FILE"):count("*"),
    parser:option("--delay", "Weeks that the data lag the present, and so the --nowcast series.", "1"):argname("N")
      :convert(arguments.integer("--delay", 1)))
end

--- Reads FILE and joins its covariates.
---@param parsed table
---@return influa.Panel
function arguments.read_joined(parsed)
  local panel = arguments.read(parsed)
  for _, kind in ipairs { "covariate", "nowcast" } do
    for _, source in ipairs(parsed[kind]) do
      local path, columns = source:match("^(.+):([^:]+)$")
      if not path or files.kind(source) then path, columns = source, nil end
      local value = columns and text.split(columns, ",")
      local other = read(path, { value = value, calendar = parsed.calendar, aggregate = parsed.aggregate })
      panel = panel:join(other, { lead = kind == "nowcast" and parsed.delay or 0, name = source })
    end
  end
  return panel
end

--- Adds --out, --seed and --jobs.
---@param parser table
---@param out? string the default folder
function arguments.add_running(parser, out)
  local function check_folder(path)
    if path ~= "" and (files.kind(path) or "directory") == "directory" then return path end
    return nil, ("--out needs a folder, which '%s' is not"):format(path)
  end
  parser:group("Running options",
    parser:option("--out", "The folder for the forecasts, scores and report.",
      out):argname("DIR"):convert(check_folder),
    parser:option("--seed", "The same seed gives the same results.",
      "1"):argname("N"):convert(arguments.integer("--seed", 0)),
    parser:option("--jobs", "Worker processes (default: all cores)."):argname("N"):convert(arguments.integer("--jobs",
      1))
      :action(function(_, _, count) jobs.count = count end))
end

--- A converter for a list of models' names.
arguments.models = arguments.list(function(name)
  local ok, problem = errors.try(Model.new, name)
  return ok and name or nil, not ok and problem.message
end)

--- Runs the one of `commands` that the first word names.
---@param name string
---@param description string
---@param commands table<string, fun(words: string[]): integer?>
---@param words string[]
---@return integer? status
function arguments.subcommand(name, description, commands, words)
  local parser = arguments.parser(name, description)
  parser:argument("command", "Each has its own --help."):choices(list.keys(commands))
  return commands[arguments.parse(parser, { table.remove(words, 1) }).command](words)
end

--- Adds --models, --horizon and --no-quantiles.
---@param parser table
---@param default string
function arguments.add_models(parser, default)
  parser:option("--models", "Models by name.", default):argname("A,B"):convert(arguments.models)
  parser:flag("--no-quantiles", "Point forecasts only, which takes a third of the fits.")
  parser:option("--horizon", "Weeks ahead.", "4"):argname("N"):convert(arguments.integer("--horizon", 1))
end

return arguments
