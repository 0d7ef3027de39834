--- run.json as a file: the record of a run, with a checksum of itself and of every other file that the run wrote.
--- Those checksums decide which files Influa may replace or remove.
local checksums = require "influa.base.checksums"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local json = require "influa.base.json"
local list = require "influa.base.list"

local manifest = {
  NAME = "run.json",
  FORMAT_VERSION = 3, -- version 2 added the data and further seeds, and version 3 the checksums
}

---@class influa.Manifest: influa.Record
---@field format_version integer
---@field files table<string, string> the SHA-256 of each file as it was written, by its name

--- What is needed for folders of earlier formats.
---@class influa.EarlierFormats
---@field upgrade fun(stored: influa.Manifest, folder: string) adds the fields that they lack
---@field data fun(stored: influa.Manifest, forecasts: influa.ForecastsFile): influa.Panel? if the folder has none
---@field check_complete fun(stored: influa.Manifest, path: string, forecasts: influa.ForecastsFile, data: influa.Panel)

---@type influa.EarlierFormats? set by legacy/run_folder.lua
manifest.earlier_formats = nil

--- The text of run.json.
---@param record influa.Record
---@param contents table<string, string> of the other files, by name
---@return string
function manifest.encode(record, contents)
  local listed = {}
  for name, content in pairs(contents) do
    listed[name] = files.checksum(content)
  end
  local own = { format_version = manifest.FORMAT_VERSION, files = listed, checksum = checksums.PLACEHOLDER }
  return checksums.seal(json.encode(list.merge(record, own), "") .. "\n")
end

--- JSON has only floats, and null.
---@param value any
---@return any
local function as_lua(value)
  if value == json.null then return nil end
  if type(value) == "number" then return math.tointeger(value) or value end
  if type(value) ~= "table" then return value end
  local converted = {}
  for key, item in pairs(value) do
    converted[key] = as_lua(item)
  end
  return converted
end

---@param value any
---@return boolean
local function is_list_of_tables(value)
  return list.is_list(value) and list.all(value, function(item) return type(item) == "table" end)
end

--- Whether a name is that of a file directly inside a folder.
---@param name any
---@return boolean
function manifest.is_file_name(name) return type(name) == "string" and name:find("^[^./][^/]*$") ~= nil end

---@param stored any
local function check_format(stored)
  local version = type(stored) == "table" and math.tointeger(stored.format_version)
  if version and version > manifest.FORMAT_VERSION then
    local template = "it has format version %d, but this Influa reads up to version %d"
    errors.fail("unsupported_format", template, version, manifest.FORMAT_VERSION)
  end
  if not version or type(stored.version) ~= "string" or not stored.models then
    errors.fail("unsupported_format", "run.json is not Influa's")
  end
end

--- A folder's run.json. Its `files` include run.json itself, with "" for a checksum if it has been changed.
---@param folder string
---@return influa.Manifest
function manifest.read(folder)
  local bytes = files.read(folder .. "/" .. manifest.NAME)
  local stored = as_lua(errors.within(manifest.NAME, json.decode, bytes))
  check_format(stored)
  for _, field in ipairs { "models", "inputs", "failures", "warnings", "repeats" } do
    stored[field] = stored[field] or {}
    if not is_list_of_tables(stored[field]) then errors.fail("damaged_file", "run.json is damaged at '%s'", field) end
  end
  stored.format_version = math.tointeger(stored.format_version)
  if type(stored.options) ~= "table" then stored.options = {} end
  if stored.format_version < manifest.FORMAT_VERSION and manifest.earlier_formats then
    manifest.earlier_formats.upgrade(stored, folder)
  end
  if type(stored.files) ~= "table" or not list.all(list.keys(stored.files), manifest.is_file_name) then
    errors.fail("damaged_file", "run.json is damaged at 'files'")
  end
  if not stored.files[manifest.NAME] then
    stored.files[manifest.NAME] = checksums.is_intact(bytes, stored.checksum) and files.checksum(bytes) or ""
  end
  return stored
end

--- The checksums of the files that an earlier run wrote in a folder. There are none without Influa's run.json.
---@param folder string
---@return table<string, string>
function manifest.listed_files(folder)
  local observed = files.observed
  files.observed = nil -- no task depends on an earlier run's files
  local _ <close> = errors.finally(function() files.observed = observed end)
  local is_ours, stored = errors.try(manifest.read, folder)
  return is_ours and stored.files or {}
end

--- Why a file that exists may be neither replaced nor removed; nil if it is just as Influa wrote it.
---@param path string
---@param checksum? string the one that run.json lists for it
---@return string?
function manifest.reason_to_keep(path, checksum)
  if files.is_input(path) then return "it is an input of this run" end
  if not checksum or files.is_link(path) or files.kind(path) ~= "file" then return "Influa did not write it" end
  if files.checksum_of(path) ~= checksum then return "it has been changed since Influa wrote it" end
  return nil
end

return manifest
