--- Columns of a Parquet or JSON table that hold neither numbers, dates nor text. They are left out of its text.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local text = require "influa.base.text"
local words = require "influa.read.words"

--- What each such column holds, by its name.
---@alias influa.UnreadColumns table<string, string?>

local unread = { NESTED = "nested values (lists, maps or structs)", BINARY = "binary data" }

--- Fails if a column that is needed was left out.
---@param columns influa.UnreadColumns
---@param name string
function unread.check(columns, name)
  if not columns[name] then return end
  local template = "column '%s' holds %s, but only plain numbers, dates and text are read"
  fail("unsupported_format", template, text.printable(name), columns[name])
end

--- Warns of those that are named like times, places or values, since another column may be taken in their stead.
---@param columns influa.UnreadColumns
function unread.warn_if_needed(columns)
  for _, name in ipairs(list.keys(columns)) do
    local printable = text.printable(name)
    local key = names.key(printable)
    if names.VALUE[key] or names.LOCATION[key] or names.measure(printable) or names.has(printable, words.TIME) then
      log.warn("unread_columns", "column '%s' holds %s, and was left out", printable, columns[name])
    end
  end
end

return unread
