--- Finished tasks on disk, so that a run can be resumed. A task's file is named by a checksum of its settings, data,
--- seed and code, and lists the other files that had been read, so a stale one is never used.
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local fused = require "influa.core.fused"
local list = require "influa.base.list"
local log = require "influa.base.log"

local store = {
  scripts = {}, ---@type table<string, string> the source of the scripts being run, by path
}

local THIS_FILE = assert(debug.getinfo(1, "S")).source
local LIBRARY = THIS_FILE:match("^@(.*)/jobs/") --[[@as string]]
local folder, library_checksum

--- From now on, keeps finished tasks in this folder and skips those that are there. `--out DIR` does so in DIR/.tasks.
--- A script's results must then depend only on its code, its arguments and the files that it reads through Influa.
---@param path? string without one, no more are kept
function store.open(path)
  folder = path
  files.observed = files.observed or {}
end

---@return boolean
function store.is_open() return folder ~= nil end

--- The checksum of a file or of a whole folder.
---@param path string
---@return string checksum "" when there is no such file
local function checksum_of(path)
  local kind = files.kind(path)
  if not kind then return "" end
  if kind ~= "directory" then return files.checksum_of(path) end
  local entries = list.map(files.list(path), function(name) return name .. checksum_of(path .. "/" .. name) end)
  return files.checksum(table.concat(entries))
end

--- The checksums of the Lua modules that a script has loaded, Influa's apart.
---@return table<string, string>
local function other_modules()
  local modules = {}
  for name in pairs(package.loaded) do
    local is_ours = name == "influa" or name:find("^influa%.")
    local path = package.searchpath(name, package.path)
    if path and not is_ours then modules[name] = checksum_of(path) end
  end
  return modules
end

--- The script's arguments, without --jobs, which changes no result.
---@return string[]
local function script_arguments()
  local words, all = {}, _G.arg or {}
  for i, word in ipairs(all) do
    local is_about_jobs = word:find("^%-%-jobs") or all[i - 1] == "--jobs"
    if not is_about_jobs then table.insert(words, word) end
  end
  return words
end

--- Influa itself, the scripts and their arguments, and any other modules that they have loaded.
---@return table
local function code()
  if not library_checksum then
    local core = assert(package.searchpath("influa", package.cpath))
    library_checksum = checksum_of(LIBRARY) .. checksum_of(core)
  end
  return { library_checksum, fused.isa(), store.scripts, script_arguments(), other_modules() }
end

--- Where each task is kept. A task whose key is not plain data has no path.
---@param items any[]
---@param key_of fun(item: any, position: integer): any
---@return table<integer, string>
function store.paths(items, key_of)
  local shared, paths = codec.encode(code()), {}
  for i, item in ipairs(items) do
    local is_storable, key = errors.try(codec.encode, key_of(item, i))
    if is_storable then
      paths[i] = folder .. "/" .. files.checksum(shared .. key)
    elseif key.code == "not_storable" then
      log.warn_once("not_storable", "some tasks cannot be resumed, because their settings are not plain data")
    else
      error(key)
    end
  end
  return paths
end

--- Stores a finished task, with a checksum.
---@param path string
---@param reply influa.Reply
function store.keep(path, reply)
  if not files.is_input(path) then files.write(path, codec.encode_file(reply, nil, "task")) end
end

--- A stored task's bytes and reply, unless it is absent, damaged or out of date.
---@param path string
---@param current table<string, string> the checksums of inputs, which are filled in as they are needed
---@return string?
---@return table?
function store.recall(path, current)
  local file <close> = io.open(path, "rb")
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
