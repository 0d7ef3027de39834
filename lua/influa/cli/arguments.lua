--- Parsing a command line, on argparse.
local argparse = require "argparse"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"
local version = require "influa.base.version"
local weeks = require "influa.time.weeks"

local arguments = {}

--- Gives a word's value, or else nil and what is wrong with the word.
---@alias influa.Converter fun(word: string): any, string?

--- The flags that were typed, as a set of names such as "--seed". It tells a choice from a default.
---@alias influa.Typed table<string, boolean>

local HELP_WIDTH, HELP_MARGIN = 100, 28

local function show_version()
  print("influa " .. version)
  os.exit(0)
end

--- A parser that has --help and --version.
---@param name string
---@param description string
---@return table parser
function arguments.parser(name, description)
  local parser = argparse("influa " .. name, description)
  parser:help_max_width(HELP_WIDTH)
  parser:usage_max_width(HELP_WIDTH)
  parser:help_description_margin(HELP_MARGIN)
  parser:flag("--version", "Show the version and exit."):action(show_version)
  return parser
end

--- Warns of the words beside one that only prints something, such as --version.
---@param word string
---@param others string[]
function arguments.warn_of_extra(word, others)
  if #others > 0 then
    log.warn("unused_argument", "with %s, the other words have no effect: %s", word, text.listing(others))
  end
end

--- Warns of a flag that has no effect, if it was typed.
---@param typed influa.Typed
---@param flag string
---@param reason string
function arguments.warn_unused(typed, flag, reason)
  if typed[flag] then log.warn("unused_option", "%s has no effect: %s", flag, reason) end
end

--- The flags among the words, with their repeats. argparse never takes such a word for another flag's value.
---@param words string[]
---@return string[]
local function flags_among(words)
  local flags = {}
  for _, word in ipairs(words) do
    if word == "--" then break end
    local flag = word:match("^%-[^=]+")
    if flag then table.insert(flags, flag) end
  end
  return flags
end

--- Notes which flags were typed, and warns of those whose later value replaces an earlier one.
---@param parser table
---@param flags string[]
---@return influa.Typed
local function note_typed(parser, flags)
  local typed = {}
  for _, option in ipairs(parser._options) do
    local uses = list.filter(flags, function(flag) return list.contains(option._aliases, flag) end)
    typed[option._name] = #uses > 0
    local holds_one_value = option._maxargs > 0 and option._maxcount == 1
    if holds_one_value and #uses > 1 then
      log.warn("repeated_flag", "%s is given %d times, and only the last has any effect", option._name, #uses)
    end
  end
  return typed
end

--- Joins a negative number to the flag before it, since argparse would take it for another flag.
---@param words string[]
---@return string[]
local function with_negative_values(words)
  local joined = {}
  for _, word in ipairs(words) do
    local is_negative = word:find("^%-[%d.]") or word:find("^%-inf")
    if is_negative and (joined[#joined] or ""):find("^%-%-[^=]+$") then
      joined[#joined] = joined[#joined] .. "=" .. word
    else
      table.insert(joined, word)
    end
  end
  return joined
end

---@param parser table
---@param words string[]
---@return table parsed
---@return influa.Typed typed
function arguments.parse(parser, words)
  words = with_negative_values(words)
  local flags = flags_among(words)
  if list.contains(flags, "--version") then
    local others = list.filter(words, function(word) return word ~= "--version" end)
    arguments.warn_of_extra("--version", others)
  end
  local ok, parsed = parser:pparse(words)
  if not ok then
    local one_line = parsed:gsub("\nDid", "; did")
    errors.refuse("bad_usage", "%s (see %s --help)", one_line, parser._name)
  end
  return parsed, note_typed(parser, flags)
end

--- Parses the first word alone. The rest belong to the subcommand or script that it names.
---@param parser table
---@param words string[]
---@return table parsed
---@return string[] rest
function arguments.parse_first(parser, words)
  local own = words[1] == "--version" and words or { words[1] }
  local parsed = arguments.parse(parser, own)
  return parsed, table.move(words, 2, #words, 1, {})
end

--- Runs the one of `commands` that the first word names.
---@param name string
---@param description string
---@param commands table<string, influa.Command>
---@param words string[]
---@return integer? status
function arguments.subcommand(name, description, commands, words)
  local parser = arguments.parser(name, description)
  parser:argument("command", "Each has its own --help."):choices(list.keys(commands))
  local parsed, rest = arguments.parse_first(parser, words)
  local chosen = parsed.command ---@type string
  return commands[chosen](rest)
end

--- A converter for whole numbers.
---@param flag string
---@param least integer
---@param most? integer
---@return influa.Converter
function arguments.integer(flag, least, most)
  return function(word)
    local value = math.tointeger(tonumber(word:match("^%-?%d+$")))
    if value and value >= least and value <= (most or value) then return value end
    if most then return nil, ("%s must be a whole number from %d to %d, not '%s'"):format(flag, least, most, word) end
    return nil, ("%s must be a whole number, at least %d, not '%s'"):format(flag, least, word)
  end
end

--- A converter for a comma-separated list without repeats.
---@param convert? influa.Converter for each item
---@return influa.Converter
function arguments.list(convert)
  local convert_item = convert or tostring
  return function(word)
    local items = {}
    for part in word:gmatch("[^,%s]+") do
      local item, problem = convert_item(part)
      if item == nil then return nil, problem end
      if list.contains(items, item) then
        log.warn("%s is repeated in '%s', but counts once", part, word)
      else
        table.insert(items, item)
      end
    end
    if #items == 0 then return nil, "a list cannot be empty" end
    return items
  end
end

--- A converter for a comma-separated list whose items may have spaces in them.
---@param word string
---@return string[]?
---@return string? problem
function arguments.phrases(word)
  local items = list.map(text.split(word, ","), function(item) return item:match("^%s*(.-)%s*$") end)
  if #items == 0 then return nil, "a list cannot be empty" end
  if #list.distinct(items) < #items then log.warn("something is repeated in '%s', but counts once", word) end
  return list.distinct(items)
end

--- A converter for one of some names.
---@param kind string what they name
---@param names string[]
---@return influa.Converter
function arguments.one_of(kind, names)
  return function(word)
    if list.contains(names, word) then return word end
    return nil, ("unknown %s '%s'; %s"):format(kind, word, text.suggest(word, names))
  end
end

--- A converter that keeps a word as it is, unless `check` fails on it.
---@param check fun(word: string): any
---@return influa.Converter
function arguments.checked_by(check)
  return function(word)
    local ok, problem = errors.try(check, word)
    if ok then return word end
    return nil, problem.message
  end
end

--- A converter that checks a date, or a week of either calendar.
---@param word string
---@return string?
---@return string? problem
function arguments.week(word)
  local is_mmwr, problem = errors.try(weeks.span, word, "mmwr")
  if is_mmwr then return word end
  local is_iso = errors.try(weeks.span, word, "iso")
  if is_iso then return word end
  return nil, problem.message
end

return arguments
