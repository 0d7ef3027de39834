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
local function reason(message) return tostring(message):match(" ?([^:]*)$"):lower() end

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

---@param file file*
---@param path string
---@return string
local function read_rest(file, path)
  local stated_size = lfs.attributes(path, "size") or 0 -- a pipe states none
  local chunks, size = {}, 0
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

---@param path string
---@param content string
---@return string? problem
local function write_whole(path, content)
  local file <close>, problem = io.open(path, "wb")
  if not file then return problem end
  local ok, failure = file:write(content)
  if ok then ok, failure = file:flush() end
  if ok then ok, failure = system.sync(file) end
  if not ok then return failure end
  return nil
end

--- Writes each file under a temporary name, and renames them only when all are whole.
---@param contents table<string, string> by path
function files.write_all(contents)
  local suffix = (".%d.partial"):format(process.id())
  local _ <close> = errors.finally(function()
    for path in pairs(contents) do os.remove(path .. suffix) end
  end)
  for path, content in pairs(contents) do
    if files.kind(path) == "directory" then errors.fail("cannot write %s: it is a folder", path) end
    files.make_folder(folder_of(path))
    local problem = write_whole(path .. suffix, content)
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
function files.checksum(bytes)
  local digest = system.sha256(bytes)
  local hexadecimal = digest:gsub(".", function(byte) return ("%02x"):format(byte:byte()) end)
  return hexadecimal
end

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
  if not root or root == "" then root = (os.getenv("HOME") or ".") .. "/.cache" end
  return root .. "/influa/" .. name
end

return files
