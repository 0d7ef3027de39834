--- Runs a user's Lua so that an error points at their own line, however deep in Influa it arose.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local store = require "influa.jobs.store"

local script = {}

local LIBRARY = debug.getinfo(1, "S").source:match("^(.*/)cli/")

--- A message handler for xpcall.
---@param problem any
---@return any
function script.locate(problem)
  if type(problem) ~= "string" or errors.is_interrupt(problem) then return problem end
  for level = 2, math.huge do
    local frame = debug.getinfo(math.floor(level), "Sl")
    if not frame then break end
    if frame.currentline > 0 and frame.source:sub(1, #LIBRARY) ~= LIBRARY then
      if problem:find(frame.short_src .. ":", 1, true) then break end
      return ("%s:%d: %s"):format(frame.short_src, frame.currentline, problem)
    end
  end
  return problem
end

--- Runs a file with `arg` and `...` set, as the lua command does.
---@param path string
---@param words string[]
---@param located boolean whether errors get the script's line
---@return integer? status what the script returns, if it is an integer
function script.run(path, words, located)
  local source = files.read(path):gsub("^\u{FEFF}", ""):gsub("^#!", "--")
  local chunk, problem = load(source, "@" .. path, "t")
  if not chunk then error(problem, 0) end
  store.scripts[path] = source
  package.path = package.path .. ";" .. (path:match("^(.*)/") or ".") .. "/?.lua"
  _G.arg = table.move(words, 1, #words, 1, { [0] = path })
  local ok, outcome = xpcall(chunk, located and script.locate or function(same) return same end, table.unpack(words))
  if not ok then error(outcome, 0) end
  return math.type(outcome) == "integer" and outcome or nil
end

return script
