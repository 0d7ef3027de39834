--- Reading files, and writing them so that a failure leaves what was there before.
local errors = require "influa.base.errors"
local lfs = require "lfs"
local process = require "influa.core.process"
local system = require "influa.core.system"

local files = {
  MAX_BYTES = 1 << 30,
  ---@type table<string, string>? while set, gets the checksum of each file that is read, and "" for each found absent
  observed = nil,
}

---@param message string? as Lua's io functions give it, such as "path: No such file or directory"
---@return string
local function reason(message)
  local after_last_colon = tostring(message):match(" ?([^:]*)$") or ""
  return after_last_colon:lower()
end

---@param path string
---@return string folder "" when the path names none
local function folder_of(path) return path:match("^(.*)/[^/]+/*$") or "" end

--- "file", "directory" and so on, or nil when there is nothing.
---@param path string
---@return string?
function files.kind(path)
  local kind = lfs.attributes(path, "mode")
  return kind
end

--- Whether there is such an input. A stored task is valid only while the answer stays the same.
---@param path string
---@return boolean
function files.exists(path)
  local found = files.kind(path) ~= nil
  if files.observed and not found then files.observed[path] = "" end
  return found
end

---@param file file
---@param path string
---@return string
local function read_rest(file, path)
  local stated_size = lfs.attributes(path, "size") or 0 -- a pipe states none
  local chunks = {}
  local size = 0
  while math.max(stated_size, size) <= files.MAX_BYTES do
    local chunk, failure = file:read(math.max(stated_size, 1 << 16))
    if failure then errors.fail("cannot read %s: %s", path, reason(failure)) end
    if not chunk and #chunks == 1 then return chunks[1] end -- saves a copy
    if not chunk then return table.concat(chunks) end
    table.insert(chunks, chunk)
    size = size + #chunk
  end
  return errors.fail("cannot read %s: it is larger than the limit of %d MB", path, files.MAX_BYTES >> 20)
end

---@param path string
---@return string
local function read_whole(path)
  if path == "-" then return read_rest(io.stdin, path) end
  if files.kind(path) == "directory" then errors.fail("cannot read %s: it is a folder", path) end
  local file <close>, problem = io.open(path, "rb")
  if not file then return errors.fail("cannot read %s: %s", path, reason(problem)) end
  return read_rest(file, path)
end

--- The whole file; "-" is standard input.
---@param path string
---@return string
function files.read(path)
  local bytes = read_whole(path)
  if files.observed and path ~= "-" then files.observed[path] = files.checksum(bytes) end
  return bytes
end

--- Makes the folder and those above it.
---@param path string
function files.make_folder(path)
  if path == "" or files.kind(path) == "directory" then return end
  files.make_folder(folder_of(path))
  local ok, problem = lfs.mkdir(path)
  if not ok and files.kind(path) ~= "directory" then
    errors.fail("cannot make the folder %s: %s", path, reason(problem))
  end
end

--- What is added to a name until its file is whole.
---@return string
local function temporary_suffix() return (".%d.partial"):format(process.id()) end

---@param path string
---@param content string
---@param durable boolean whether to wait until the disk has it
---@return string? problem
local function write_whole(path, content, durable)
  local file <close>, open_problem = io.open(path, "wb")
  if not file then return open_problem end
  local written, write_problem = file:write(content)
  if not written then return write_problem end
  local flushed, flush_problem = file:flush()
  if not flushed then return flush_problem end
  if not durable then return nil end
  local synced, sync_problem = system.sync(file)
  if not synced then return sync_problem end
  return nil
end

--- Writes each file under a temporary name, and renames them only when all are whole.
---@param contents table<string, string> by path
function files.write_all(contents)
  local suffix = temporary_suffix()
  local _ <close> = errors.finally(function()
    for path in pairs(contents) do
      os.remove(path .. suffix)
    end
  end)
  for path, content in pairs(contents) do
    if files.kind(path) == "directory" then errors.fail("cannot write %s: it is a folder", path) end
    files.make_folder(folder_of(path))
    local problem = write_whole(path .. suffix, content, true)
    if problem then errors.fail("cannot write %s: %s", path, reason(problem)) end
  end
  for path in pairs(contents) do
    local ok, problem = os.rename(path .. suffix, path)
    if not ok then errors.fail("cannot write %s: %s", path, reason(problem)) end
  end
end

--- Writes a file whole or not at all, making its folder if need be.
---@param path string
---@param content string
function files.write(path, content) files.write_all { [path] = content } end

--- The deepest thing above a file that exists, and the names of the folders that are still to be made in it.
---@param path string
---@return string existing
---@return string[] missing
local function existing_above(path)
  local missing = {}
  local folder = folder_of(path)
  while folder ~= "" and not lfs.symlinkattributes(folder, "mode") do
    local name = folder:match("([^/]*)/*$")
    if name ~= "." and name ~= ".." then table.insert(missing, 1, name) end
    folder = folder_of(folder)
  end
  if folder ~= "" then return folder, missing end
  if path:sub(1, 1) == "/" then return "/", missing end
  return ".", missing
end

--- Makes folders, each inside the last, and a file in the innermost. Then removes them all.
---@param parent string
---@param folders string[]
---@param name string
---@return string? problem
local function try_writing(parent, folders, name)
  local made = {}
  local _ <close> = errors.finally(function()
    for i = #made, 1, -1 do
      os.remove(made[i])
    end
  end)
  for _, folder in ipairs(folders) do
    parent = parent .. "/" .. folder
    table.insert(made, parent)
    local ok, problem = lfs.mkdir(parent)
    if not ok and files.kind(parent) ~= "directory" then return problem end
  end
  local path = parent .. "/" .. name
  table.insert(made, path)
  return write_whole(path, "\n", false)
end

--- Fails if `write` would, and changes nothing. Only trying tells: permissions say nothing of a read-only or full disk.
--- The trial has a folder of its own, so that it removes none that another run is about to use.
---@param path string
function files.check_writable(path)
  if files.kind(path) == "directory" then errors.fail("cannot write %s: it is a folder", path) end
  local existing, folders = existing_above(path)
  if files.kind(existing) ~= "directory" then errors.fail("cannot write %s: %s is not a folder", path, existing) end
  local suffix = temporary_suffix()
  table.insert(folders, 1, ".influa" .. suffix)
  local problem = try_writing(existing, folders, path:match("[^/]*$") .. suffix)
  if problem then errors.fail("cannot write %s: it cannot be made in '%s' (%s)", path, existing, reason(problem)) end
end

--- Removes a file, if it is there.
---@param path string
function files.remove(path) os.remove(path) end

--- The names in a folder, sorted, without hidden ones.
---@param path string
---@return string[]
function files.list(path)
  if files.kind(path) ~= "directory" then errors.fail("%s is not a folder", path) end
  local names = {}
  for name in lfs.dir(path) do
    if name:sub(1, 1) ~= "." then table.insert(names, name) end
  end
  table.sort(names)
  return names
end

--- SHA-256 in hexadecimal.
---@param bytes string
---@return string
function files.checksum(bytes)
  local digest = system.sha256(bytes)
  local hexadecimal = digest:gsub(".", function(byte) return ("%02x"):format(byte:byte()) end)
  return hexadecimal
end

--- The path of something that ships with Influa, such as "data/sample.csv".
---@param name string
---@return string
function files.bundled(name)
  local this_file = assert(debug.getinfo(1, "S")).source
  local share = this_file:match("^@(.*)/lua/5%.4/influa/base/files%.lua$")
  if not share then errors.fail("Influa must be loaded from a build or an installation to find %s", name) end
  return share .. "/influa/" .. name
end

--- A path in the user's cache folder.
---@param name string
---@return string
function files.cached(name)
  local root = os.getenv("XDG_CACHE_HOME")
  if not root or root == "" then root = (os.getenv("HOME") or ".") .. "/.cache" end
  return root .. "/influa/" .. name
end

return files
