--- Finished tasks on disk, so that a run can be resumed. A task's file is named by a checksum of its settings, data,
--- seed and code, and lists the other files that had been read, so a stale one is never used.
local codec = require "influa.base.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local fused = require "influa.core.fused"
local list = require "influa.base.list"

local store = {
  scripts = {}, ---@type table<string, string> the source of the scripts being run, by path
}

local LIBRARY = debug.getinfo(1, "S").source:match("^@(.*)/jobs/")
local folder, library_checksum

--- From now on, keeps finished tasks in this folder and skips those that are there. `--out DIR` does so in DIR/.tasks.
--- A script's results must then depend only on its code, its arguments and the files that it reads through Influa.
---@param path string
function store.open(path) folder, files.observed = path, files.observed or {} end

---@return boolean
function store.is_open() return folder ~= nil end

--- Without it being noted as an input.
---@param path string
---@return string checksum "" when there is no such file
local function checksum_of(path)
  local observed = files.observed
  files.observed = nil
  local _ <close> = errors.finally(function() files.observed = observed end)
  if files.kind(path) ~= "directory" then return files.kind(path) and files.checksum(files.read(path)) or "" end
  return files.checksum(table.concat(list.map(files.list(path), function(name)
    return name .. checksum_of(path .. "/" .. name)
  end)))
end

--- Influa itself, the scripts and their arguments, and any other modules that they have loaded.
---@return table
local function code()
  library_checksum = library_checksum
    or checksum_of(LIBRARY) .. checksum_of(package.searchpath("influa", package.cpath))
  local modules, words, all = {}, {}, _G.arg or {}
  for name in pairs(package.loaded) do
    local path = not name:find("^influa%f[.\0]") and package.searchpath(name, package.path)
    modules[name] = path and checksum_of(path) or nil
  end
  for i, word in ipairs(all) do
    words[#words + 1] = not word:find("^%-%-jobs") and all[i - 1] ~= "--jobs" and word or nil
  end
  return { library_checksum, fused.isa(), store.scripts, words, modules }
end

--- Where the tasks with these keys are kept.
---@param keys any[] plain data
---@return string[]
function store.paths(keys)
  local shared = codec.encode(code())
  return list.map(keys, function(key) return folder .. "/" .. files.checksum(shared .. codec.encode(key)) end)
end

local current = {} -- checksums of inputs; those do not change during a run

--- A stored task's bytes and reply, unless it is absent, damaged or out of date.
---@param path? string
---@return string?
---@return table?
function store.recall(path)
  local file <close> = path and io.open(path, "rb")
  if not file then return nil end
  local bytes = file:read("a")
  local ok, reply = errors.try(codec.decode, bytes)
  if not ok or type(reply) ~= "table" or type(reply.inputs) ~= "table" then return nil end
  for input, checksum in pairs(reply.inputs) do
    current[input] = current[input] or checksum_of(input)
    if current[input] ~= checksum then return nil end
  end
  return bytes, reply
end

return store
