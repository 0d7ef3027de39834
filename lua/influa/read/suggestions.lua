--- The message about an ambiguous file ends in a call or a command that reads the file. These functions write it.
local invocation = require "influa.base.invocation"
local list = require "influa.base.list"
local options = require "influa.base.options"
local reading_options = require "influa.read.options"
local text = require "influa.base.text"

local suggestions = {}

--- Gives the call or the command that reads a file with some more options.
---@alias influa.Suggester fun(added: table): string

--- Suggests a call of `influa.read`, or without a path, of `influa.read_bytes`.
---@param path? string
---@param given? table
---@return influa.Suggester
function suggestions.lua_call(path, given)
  local start = path and "influa.read(" .. options.literal(path) or "influa.read_bytes(bytes"
  return function(added) return ("%s, %s)"):format(start, options.literal(reading_options.combined(given, added))) end
end

--- Suggests `influa convert`, for a file to which a command's reading flags do not apply.
---@param path string
---@param given? table
---@return influa.Suggester
function suggestions.convert_command(path, given)
  return function(added)
    local flags = reading_options.words(reading_options.combined(given, added))
    return text.command(list.concat({ "influa", "convert", path }, flags))
  end
end

--- The words of the command as it was typed, without the flags of some options and their values.
---@param keys string[]
---@return string[]
local function typed_without(keys)
  local rule_of_flag = {}
  for _, key in ipairs(keys) do
    rule_of_flag[reading_options.flag(key)] = reading_options.RULES[key]
  end
  local words, is_dropped_value = {}, false
  for _, word in ipairs(invocation.words) do
    local flag = word:match("^%-%-[^=]+")
    if not is_dropped_value and not rule_of_flag[flag] then table.insert(words, word) end
    is_dropped_value = rule_of_flag[word] and rule_of_flag[word].type ~= "boolean"
  end
  return words
end

--- Suggests the command as it was typed, with some more options.
---@param given table the reading options that it had
---@return influa.Suggester
function suggestions.typed_command(given)
  return function(added)
    local all, changed = reading_options.combined(given, added), {}
    for key in pairs(added) do
      changed[key] = all[key]
    end
    local words = typed_without(list.keys(changed))
    local last_flag = (list.positions(words)["--"] or #words + 1) - 1
    local rest = table.move(words, last_flag + 1, #words, 1, {})
    return text.command(list.concat({ "influa" }, list.copy(words, last_flag), reading_options.words(changed), rest))
  end
end

return suggestions
