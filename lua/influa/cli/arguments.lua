--- Parsing a command line, on argparse.
local argparse = require "argparse"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"
local version = require "influa.base.version"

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

return arguments
