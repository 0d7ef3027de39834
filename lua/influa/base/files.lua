--- Reading files, and writing them so that a failure leaves what was there before and no input is lost.
local errors = require "influa.base.errors"
local lfs = require "lfs"
local log = require "influa.base.log"
local process = require "influa.core.process"
local system = require "influa.core.system"

local files = {
  MAX_BYTES = 1 << 30,
  ---@type table<string, string>? while set, gets the checksum of each file that is read, and "" for each found absent
  observed = nil,
}

---@param os_error string? as Lua's io functions give it, such as "path: No such file or directory"
---@return string
local function reason(os_error)
  local after_last_colon = tostring(os_error):match(" ?([^:]*)$") or ""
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
    if failure then errors.fail("cannot_read", "cannot read %s: %s", path, reason(failure)) end
    if not chunk and #chunks == 1 then return chunks[1] end -- saves a copy
    if not chunk then return table.concat(chunks) end
    table.insert(chunks, chunk)
    size = size + #chunk
  end
  return errors.fail("over_limit", "cannot read %s: it is larger than the limit of %d MB", path, files.MAX_BYTES >> 20)
end

---@param path string
---@return string
local function read_whole(path)
  if path == "-" then return read_rest(io.stdin, path) end
  if files.kind(path) == "directory" then errors.fail("cannot_read", "cannot read %s: it is a folder", path) end
  local file <close>, problem = io.open(path, "rb")
  if not file then return errors.fail("cannot_read", "cannot read %s: %s", path, reason(problem)) end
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

local is_input = {} ---@type table<string, boolean> by identity

--- Text that is the same for a file under all its names and links; nil unless it is a regular file. The size and the
--- time are part of it because the inode of a removed file is given to another.
---@param path string
---@return string?
local function identity(path)
  local found = lfs.attributes(path == "-" and "/dev/stdin" or path)
  if not found or found.mode ~= "file" then return nil end
  return table.concat({ found.dev, found.ino, found.size, found.modification }, " ")
end

--- Notes that a file is one of the user's inputs, which must not be lost.
---@param path string
function files.note_input(path)
  local key = identity(path)
  if key then is_input[key] = true end
end

--- As `read`, for an input: data, a script, or anything else that the user supplied.
---@param path string
---@return string
function files.read_input(path)
  files.note_input(path)
  return files.read(path)
end

--- Whether a file is an input of this process, under any name. Redirected standard input always is.
---@param path string
---@return boolean
function files.is_input(path)
  local key = identity(path)
  return key ~= nil and (is_input[key] or key == identity("-"))
end

--- Whether a name is taken, if only by a broken link.
---@param path string
---@return boolean
function files.is_taken(path) return lfs.symlinkattributes(path, "mode") ~= nil end

--- Whether a name is that of a symbolic link.
---@param path string
---@return boolean
function files.is_link(path) return lfs.symlinkattributes(path, "mode") == "link" end

--- The first of PATH.1.ENDING, PATH.2.ENDING and so on that is not taken.
---@param path string
---@param ending string
---@return string
local function unused_name(path, ending)
  local template = "%s.%d.%s"
  local number = 1
  while files.is_taken(template:format(path, number, ending)) do
    number = number + 1
  end
  return template:format(path, number, ending)
end

--- Makes the folder and those above it.
---@param path string
function files.make_folder(path)
  if path == "" or files.kind(path) == "directory" then return end
  files.make_folder(folder_of(path))
  local ok, problem = lfs.mkdir(path)
  if not ok and files.kind(path) ~= "directory" then
    errors.fail("cannot_write", "cannot make the folder %s: %s", path, reason(problem))
  end
end

--- The name that a file has until it is whole.
---@param path string
---@return string
local function temporary_name(path) return unused_name(path .. "." .. process.id(), "partial") end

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
  local temporaries = {}
  local _ <close> = errors.finally(function()
    for _, temporary in pairs(temporaries) do
      os.remove(temporary)
    end
  end)
  for path, content in pairs(contents) do
    if files.kind(path) == "directory" then errors.fail("cannot_write", "cannot write %s: it is a folder", path) end
    files.make_folder(folder_of(path))
    temporaries[path] = temporary_name(path)
    local problem = write_whole(temporaries[path], content, true)
    if problem then errors.fail("cannot_write", "cannot write %s: %s", path, reason(problem)) end
  end
  for path in pairs(contents) do
    local ok, problem = os.rename(temporaries[path], path)
    if not ok then errors.fail("cannot_write", "cannot write %s: %s", path, reason(problem)) end
  end
end

--- Writes a file whole or not at all, making its folder if need be.
---@param path string
---@param content string
function files.write(path, content) files.write_all { [path] = content } end

--- Writes a file whole or not at all, making its folder if need be. It replaces any file of that name; but if that is
--- an input, such as the file that a panel was read from, a copy is kept beside it and a warning names the copy.
---@param path string
---@param content string
function files.replace(path, content)
  if type(path) ~= "string" or path == "" then errors.fail("bad_argument", "a file to write needs a path") end
  if path == "-" or not files.is_input(path) then return files.write(path, content) end
  local backup = unused_name(path, "bak")
  files.write(backup, read_whole(path))
  files.write(path, content)
  log.warn("input_replaced", "%s was an input and has been replaced; what it held is kept in %s", path, backup)
end

--- The deepest thing above a file that exists, and the names of the folders that are still to be made in it.
---@param path string
---@return string existing
---@return string[] missing
local function existing_above(path)
  local missing = {}
  local folder = folder_of(path)
  while folder ~= "" and not files.is_taken(folder) do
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
  if files.kind(path) == "directory" then errors.fail("cannot_write", "cannot write %s: it is a folder", path) end
  local existing, folders = existing_above(path)
  if files.kind(existing) ~= "directory" then
    errors.fail("cannot_write", "cannot write %s: %s is not a folder", path, existing)
  end
  table.insert(folders, 1, temporary_name(existing .. "/.influa"):match("[^/]*$"))
  local problem = try_writing(existing, folders, temporary_name(path):match("[^/]*$") or "")
  if problem then
    errors.fail("cannot_write", "cannot write %s: it cannot be made in '%s' (%s)", path, existing, reason(problem))
  end
end

--- For a file whose name Influa chooses: fails if it cannot be written, or if it is an input.
---@param path string
function files.check_output(path)
  if files.is_input(path) then
    errors.fail("would_overwrite", "cannot write %s: it is an input of this run; write to another folder", path)
  end
  files.check_writable(path)
end

--- Removes a file, if it is there.
---@param path string
function files.remove(path) os.remove(path) end

--- The names in a folder, sorted, without hidden ones.
---@param path string
---@return string[]
function files.list(path)
  if files.kind(path) ~= "directory" then errors.fail("cannot_read", "%s is not a folder", path) end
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

--- The checksum of a file, which is not noted in `observed`.
---@param path string
---@return string
function files.checksum_of(path) return files.checksum(read_whole(path)) end

--- The path of something that ships with Influa, such as "data/sample.csv".
---@param name string
---@return string
function files.bundled(name)
  local this_file = assert(debug.getinfo(1, "S")).source
  local share = this_file:match("^@(.*)/lua/5%.4/influa/base/files%.lua$")
  if not share then
    errors.fail("cannot_read", "Influa must be loaded from a build or an installation to find %s", name)
  end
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
