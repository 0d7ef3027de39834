--- Named data sets. They are looked up in INFLUA_DATA, then in the user's cache, then downloaded.
--- A pinned file has a checksum and never changes. A live one is fetched again when it is over 12 hours old.
local archive = require "influa.core.archive"
local download = require "influa.read.download"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local json = require "influa.base.json"
local lfs = require "lfs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local reading_options = require "influa.read.options"
local records = require "influa.read.records"
local resolve = require "influa.read.resolve"

local datasets = {}

---@class influa.DataSet
---@field about string
---@field main string the file that the set's name stands for
---@field sources? { url: string, files: table<string, string|false>, token: string? }[] with each file's checksum
---@field read? table the options to read it with
---@field contents? table<string, string[]> the columns or keys that each other live file must have
---@field label? string what its values are
---@field kind? influa.Kind of its values, where it should not be inferred
---@field bundled? boolean
---@field live? boolean

---@class influa.RemoteFile
---@field url string
---@field sha256? string if it is pinned
---@field member? string if the address is that of a zip archive
---@field token? string the environment variable that may hold a key

local LIVE_SECONDS = 12 * 3600
local catalogue ---@type table<string, influa.DataSet>?

--- The entries of data/catalogue.json, by name. Each has `sources`: an address, and the files that are under it.
---@return table<string, influa.DataSet>
function datasets.catalogue()
  catalogue = catalogue or json.decode(files.read(files.bundled("data/catalogue.json")))
  return catalogue
end

---@param name string
---@return influa.DataSet
local function entry_of(name) return options.pick("data set", name, datasets.catalogue()) end

---@param name string
---@param file string
---@return string path
local function in_cache(name, file) return files.cached(name .. "/" .. file) end

--- Each file's url, and its sha256 and zip member if it has them.
---@param name string
---@return table<string, influa.RemoteFile>
function datasets.files(name)
  local found = {}
  for _, source in ipairs(entry_of(name).sources or {}) do
    for file, sha256 in pairs(source.files) do
      local remote = { url = source.url, token = source.token }
      if source.url:find("/$") then remote.url = source.url .. file:match("[^/]*$") end
      if remote.url:find("%.zip$") then remote.member = file end
      if sha256 then remote.sha256 = sha256 end -- false for a live file
      found[file] = remote
    end
  end
  return found
end

--- Where a data set's file already is, if anywhere.
---@param name string
---@param file? string by default the set's main file
---@return string?
function datasets.find(name, file)
  local entry = entry_of(name)
  local wanted = file or entry.main
  if entry.bundled then return files.bundled("data/" .. wanted) end
  local root = os.getenv("INFLUA_DATA") or ""
  local in_root = ("%s/%s/%s"):format(root, name, wanted)
  if root ~= "" and files.exists(in_root) then return in_root end
  if files.exists(in_cache(name, wanted)) then return in_cache(name, wanted) end
  return nil
end

--- The file's address, with the user's key if there is one.
---@param remote influa.RemoteFile
---@return string
local function url_with_token(remote)
  local token = remote.token and os.getenv(remote.token) or ""
  if token == "" then return remote.url end
  local escaped = token:gsub("%W", function(character) return ("%%%02X"):format(character:byte()) end)
  return remote.url .. "&token=" .. escaped
end

--- A live file has no checksum, and an error page may come with status 200. So its content is checked.
---@param bytes string
---@param entry influa.DataSet
---@param file string
local function check_live(bytes, entry, file)
  if file == entry.main then
    local guess = log.quietly(resolve.guess, { bytes = bytes }, reading_options.complete(entry.read))
    if #guess.questions > 0 then resolve.refuse(guess.questions, options.show(guess.guessed)) end
    return
  end
  local names ---@type string[]
  if file:find("json$") then
    names = list.keys(json.decode_edited(bytes))
  else
    local cells = records.cells(bytes)
    if cells:row_count() < 2 then errors.fail("no_data", "it has no rows") end
    names = cells:row(1)
  end
  for _, name in ipairs(entry.contents and entry.contents[file] or {}) do
    if not list.contains(names, name) then errors.fail("missing_column", "it has no '%s'", name) end
  end
end

---@param entry influa.DataSet
---@param remote influa.RemoteFile
---@param file string
---@param path string
local function download_to(entry, remote, file, path)
  local bytes = download.get(url_with_token(remote))
  if remote.member then bytes = archive.extract(bytes, remote.member, files.MAX_BYTES) end
  if remote.sha256 then
    if files.checksum(bytes) ~= remote.sha256 then
      errors.fail("damaged_file", "the downloaded file has the wrong checksum")
    end
  elseif not errors.try(check_live, bytes, entry, file) then -- the reason might quote a token from the reply
    errors.fail("damaged_file", "the downloaded file is not the table that was asked for")
  end
  files.write(path, bytes)
end

--- Downloads one file into the cache. The cached copy stays unless the new one is complete and valid.
---@param name string
---@param file string
---@return string path
function datasets.download(name, file)
  local remote = options.pick("file", file, datasets.files(name))
  local path = in_cache(name, file)
  local ok, problem = errors.try(download_to, entry_of(name), remote, file, path)
  if ok then return path end
  local wanted = remote.url
  if remote.member then wanted = remote.member .. " from " .. remote.url end
  return errors.fail("cannot_download", "%s. To get it by hand, save %s as %s", problem.message, wanted, path)
end

---@param name string
---@param file string
---@return string path
local function download_with_notice(name, file)
  log.warn("downloading", "downloading %s/%s", name, file)
  return datasets.download(name, file)
end

--- Downloads a cached live file again if it is old. Should that fail, the old copy stays.
---@param name string
---@param file string
local function renew_if_stale(name, file)
  local modified = lfs.attributes(in_cache(name, file), "modification")
  if not modified or os.time() - modified <= LIVE_SECONDS then return end
  local ok, problem = errors.try(download_with_notice, name, file)
  if not ok then
    log.warn("stale_data", "the cached copy from %s is used; %s", os.date("%Y-%m-%d", modified), problem.message)
  end
end

--- The path of a data set's file, downloading it if need be.
---@param name string
---@param file? string by default the set's main file
---@return string
function datasets.path(name, file)
  local entry = entry_of(name)
  local wanted = file or entry.main
  local path = datasets.find(name, wanted)
  if not path then return download_with_notice(name, wanted) end
  if entry.live and path == in_cache(name, wanted) then renew_if_stale(name, wanted) end
  return path
end

--- A pinned file that is present and has the right checksum is kept. Any other file is downloaded.
---@param name string
---@param file string
---@param sha256? string
---@return string path
local function fetch_file(name, file, sha256)
  local path = sha256 and datasets.find(name, file)
  if path then
    if files.checksum(files.read(path)) == sha256 then return path end
    if path ~= in_cache(name, file) then
      errors.fail("damaged_file", "%s has the wrong checksum, and would be read first", path)
    end
  end
  return datasets.download(name, file)
end

--- Makes sure that all of a data set is on this machine: live files afresh, and pinned ones with the right checksum.
---@param name string
---@return string[] paths
function datasets.fetch(name)
  if entry_of(name).bundled then return { datasets.path(name) } end
  local remotes = datasets.files(name)
  return list.map(list.keys(remotes), function(file) return fetch_file(name, file, remotes[file].sha256) end)
end

return datasets
