--- Named data sets. They are looked up in INFLUA_DATA, then in the user's cache.
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local json = require "influa.base.json"
local options = require "influa.base.options"

local datasets = {}

local catalogue ---@type table<string, table>?

--- The entries of data/catalogue.json, by name.
---@return table<string, table>
function datasets.catalogue()
  catalogue = catalogue or json.decode(files.read(files.bundled("data/catalogue.json")))
  return catalogue
end

--- Where a data set's file is on this machine.
---@param name string
---@param file? string by default the set's main file
---@return string
function datasets.path(name, file)
  local entry = options.pick("data set", name, datasets.catalogue())
  if entry.bundled then return files.bundled("data/" .. (file or entry.main)) end
  local relative, root = name .. "/" .. (file or entry.main), os.getenv("INFLUA_DATA")
  if root and root ~= "" and files.kind(root .. "/" .. relative) then return root .. "/" .. relative end
  if files.kind(files.cached(relative)) then return files.cached(relative) end
  return fail("data set '%s' is not on this machine; save it (%s) as %s, or as %s under the folder in INFLUA_DATA",
    name, entry.about, files.cached(relative), relative)
end

return datasets
