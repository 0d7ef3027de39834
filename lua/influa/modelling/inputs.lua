--- Files that a model needs besides its data. They are read when the model is built and held here, so `fit` opens no
--- file, and the model itself is plain data that names them by their checksums.
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local lfs = require "lfs"

local inputs = {}

---@class influa.Input
---@field file string
---@field sha256 string

local held = {} -- bytes by checksum
local last_read = {} -- by path: the input, and its file's inode, size and time of change

--- Reads a file and holds it, unless that has been done since it last changed.
---@param path string
---@return influa.Input
function inputs.read(path)
  local attributes = lfs.attributes(path) or {}
  local stamp = ("%s %s %s"):format(attributes.ino, attributes.size, attributes.change)
  if not last_read[path] or last_read[path].stamp ~= stamp then
    local bytes = files.read_input(path)
    local input = { file = path, sha256 = files.checksum(bytes) }
    held[input.sha256] = bytes
    last_read[path] = { stamp = stamp, input = input }
  end
  return last_read[path].input
end

---@param input influa.Input
---@return string
function inputs.bytes(input) return held[input.sha256] or fail("cannot_read", "%s has not been read", input.file) end

--- Whether this process holds all of a model's inputs. It does not for a model that another run saved.
---@param found any inputs by name
---@return boolean
function inputs.are_held(found)
  if type(found) ~= "table" then return false end
  for _, input in pairs(found) do
    if type(input) ~= "table" or not held[input.sha256] then return false end
  end
  return true
end

return inputs
