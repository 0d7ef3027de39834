--- Runs a user's Lua.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local store = require "influa.jobs.store"

local script = {}

--- Runs a file with `arg` and `...` set, as the lua command does.
---@param path string
---@param words string[]
---@return integer? status what the script returns, if it is an integer
function script.run(path, words)
  local source = files.read_input(path)
  source = source:gsub("^\u{FEFF}", "") -- a byte-order mark
  source = source:gsub("^#!", "--")
  local chunk, syntax_error = load(source, "@" .. path, "t")
  if not chunk then return errors.fail("syntax_error", "%s", syntax_error) end
  store.scripts[path] = source
  local folder = path:match("^(.*)/") or "."
  package.path = package.path .. ";" .. folder .. "/?.lua"
  rawset(_G, "arg", list.merge(words, { [0] = path }))
  local outcome = chunk(table.unpack(words))
  if math.type(outcome) == "integer" then return outcome end
  return nil
end

return script
