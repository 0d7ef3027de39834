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

local datasets = {}

local LIVE_SECONDS = 12 * 3600
local catalogue ---@type table<string, table>?

--- The entries of data/catalogue.json, by name. Each has `sources`: an address, and the files that are under it.
---@return table<string, table>
function datasets.catalogue()
  catalogue = catalogue or json.decode(files.read(files.bundled("data/catalogue.json")))
  return catalogue
end

--- Each file's url, and its sha256 and zip member if it has them.
---@param name string
---@return table<string, { url: string, sha256: string?, member: string?, token: string? }>
function datasets.files(name)
  local found = {}
  for _, source in ipairs(options.pick("data set", name, datasets.catalogue()).sources or {}) do
    for file, sha256 in pairs(source.files) do
      local url = source.url:find("/$") and source.url .. file:match("[^/]*$") or source.url
      found[file] = { url = url, sha256 = sha256 or nil, member = url:find("%.zip$") and file, token = source.token }
    end
  end
  return found
end

--- Where a data set's file already is, if anywhere.
---@param name string
---@param file? string by default the set's main file
---@return string?
function datasets.find(name, file)
  local entry, root = options.pick("data set", name, datasets.catalogue()), os.getenv("INFLUA_DATA")
  local relative = name .. "/" .. (file or entry.main)
  if entry.bundled then return files.bundled("data/" .. (file or entry.main)) end
  if root and root ~= "" and files.exists(root .. "/" .. relative) then return root .. "/" .. relative end
  return files.exists(files.cached(relative)) and files.cached(relative) or nil
end

--- Downloads one file into the cache. What was there stays unless the new one is whole and right.
---@param name string
---@param file string
---@return string path
function datasets.download(name, file)
  local source, path = options.pick("file", file, datasets.files(name)), files.cached(name .. "/" .. file)
  local token = source.token and os.getenv(source.token) or ""
  local ok, problem = errors.try(function()
    local query = token ~= "" and "&token=" .. token:gsub("%W", function(c) return ("%%%02X"):format(c:byte()) end)
      or ""
    local bytes = download.get(source.url .. query)
    if source.member then bytes = archive.extract(bytes, source.member, files.MAX_BYTES) end
    if source.sha256 and files.checksum(bytes) ~= source.sha256 then errors.fail("what came has the wrong checksum") end
    if not source.sha256 and not bytes:find(file:find("json$") and "^%s*{" or "^[^\n<{]*,[^\n]*\n.") then
      errors.fail("what came is not the table that was asked for")
    end
    files.write(path, bytes)
  end)
  if not ok then
    errors.fail("%s. To get it by hand, save %s%s as %s",
      problem.message, source.member and source.member .. " from " or "", source.url, path)
  end
  return path
end

--- The path of a data set's file, downloading it if need be.
---@param name string
---@param file? string by default the set's main file
---@return string
function datasets.path(name, file)
  local path, entry = datasets.find(name, file), datasets.catalogue()[name]
  file = file or entry.main
  local stale = entry.live and path == files.cached(name .. "/" .. file) and os.time()
    - (lfs.attributes(path, "modification") or os.time()) > LIVE_SECONDS
  if path and not stale then return path end
  log.warn("downloading %s/%s", name, file)
  local ok, outcome = errors.try(datasets.download, name, file)
  if not ok and not path then error(outcome) end
  if not ok then
    log.warn("the copy of %s is used; %s", os.date("%Y-%m-%d", lfs.attributes(path, "modification")), outcome.message)
  end
  return path or outcome
end

--- Makes sure that all of a data set is on this machine: live files afresh, and pinned ones with the right checksum.
---@param name string
---@return string[] paths
function datasets.fetch(name)
  local sources = datasets.files(name)
  if not next(sources) then return { datasets.find(name) } end
  return list.map(list.keys(sources), function(file)
    local path = sources[file].sha256 and datasets.find(name, file)
    if path and files.checksum(files.read(path)) == sources[file].sha256 then return path end
    if path and path ~= files.cached(name .. "/" .. file) then
      errors.fail("%s has the wrong checksum, and would be read first", path)
    end
    return datasets.download(name, file)
  end)
end

return datasets
