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

---@param message string as Lua's io functions give it
---@return string
local function reason(message) return (message:match("([^:]*)$"):gsub("^ ", ""):lower()) end

--- "file", "directory" and so on, or nil when there is nothing.
---@param path string
---@return string?
function files.kind(path) return (lfs.attributes(path, "mode")) end

--- Whether there is such an input. A stored task is valid only while the answer stays the same.
---@param path string
---@return boolean
function files.exists(path)
  local found = files.kind(path) ~= nil
  if files.observed and not found then files.observed[path] = "" end
  return found
end

---@param path string
---@return string
local function read_whole(path)
  if files.kind(path) == "directory" then errors.fail("cannot read %s: it is a folder", path) end
  local file, problem = io.stdin, nil
  if path ~= "-" then file, problem = io.open(path, "rb") end
  if not file then errors.fail("cannot read %s: %s", path, reason(problem)) end
  local _ <close> = path ~= "-" and file or nil
  local chunks, size = {}, lfs.attributes(path, "size") or 0
  local read = 0
  while math.max(size, read) <= files.MAX_BYTES do
    local chunk, failure = file:read(math.max(size, 1 << 16))
    if failure then errors.fail("cannot read %s: %s", path, reason(failure)) end
    if not chunk then return #chunks == 1 and chunks[1] or table.concat(chunks) end
    chunks[#chunks + 1], read = chunk, read + #chunk
  end
  return errors.fail("cannot read %s: it is larger than the limit of %d MB", path, files.MAX_BYTES >> 20)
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
  files.make_folder(path:match("^(.*)/[^/]+/*$") or "")
  local ok, problem = lfs.mkdir(path)
  if not ok and files.kind(path) ~= "directory" then
    errors.fail("cannot make the folder %s: %s", path, reason(problem))
  end
end

---@param path string
---@param content string
---@return string? problem
local function write_whole(path, content)
  local file <close>, problem = io.open(path, "wb")
  if not file then return problem end
  local ok, failure = file:write(content)
  if ok then ok, failure = file:flush() end
  if ok then ok, failure = system.sync(file) end
  return not ok and failure or nil
end

--- Writes each file under a temporary name, and renames them only when all are whole.
---@param contents table<string, string> by path
function files.write_all(contents)
  local suffix = (".%d.partial"):format(process.id())
  local _ <close> = errors.finally(function()
    for path in pairs(contents) do os.remove(path .. suffix) end
  end)
  for path, content in pairs(contents) do
    files.make_folder(path:match("^(.*)/") or "")
    local problem = files.kind(path) == "directory" and "it is a folder" or write_whole(path .. suffix, content)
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

--- The names in a folder, sorted, without hidden ones.
---@param path string
---@return string[]
function files.list(path)
  if files.kind(path) ~= "directory" then errors.fail("%s is not a folder", path) end
  local names = {}
  for name in lfs.dir(path) do
    if name:sub(1, 1) ~= "." then names[#names + 1] = name end
  end
  table.sort(names)
  return names
end

--- SHA-256 in hexadecimal.
---@param bytes string
---@return string
function files.checksum(bytes) return ("%02x"):rep(32):format(system.sha256(bytes):byte(1, 32)) end

--- The path of something that ships with Influa, such as "data/sample.csv".
---@param name string
---@return string
function files.bundled(name)
  local share = debug.getinfo(1, "S").source:match("^@(.*)/lua/5%.4/influa/base/files%.lua$")
  if not share then errors.fail("Influa must be loaded from a build or an installation to find %s", name) end
  return share .. "/influa/" .. name
end

--- A path in the user's cache folder.
---@param name string
---@return string
function files.cached(name)
  local root = os.getenv("XDG_CACHE_HOME")
  return (root and root ~= "" and root or (os.getenv("HOME") or ".") .. "/.cache") .. "/influa/" .. name
end

return files
