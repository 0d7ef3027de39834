--- The message about an ambiguous file ends in a call or a command that reads the file. These functions write it.
local list = require "influa.base.list"
local options = require "influa.base.options"
local reading_options = require "influa.read.options"
local text = require "influa.base.text"

local suggestions = {}

--- Gives the call or the command that reads a file with some more options.
---@alias influa.Suggester fun(added: table): string

---@alias influa.Phrase influa.Suggester TRANSITION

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

return suggestions
