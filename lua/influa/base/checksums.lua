--- A checksum that lies inside the file that it covers. The file is made with `PLACEHOLDER` somewhere in it, and `seal`
--- replaces that by the SHA-256 of the whole file as it then is.
local files = require "influa.base.files"

local checksums = { PREFIX = "sha256:" }

checksums.PLACEHOLDER = checksums.PREFIX .. ("0"):rep(64)

--- The bytes with the first occurrence of some text replaced; nil if there is none.
---@param bytes string
---@param old string
---@param new string
---@return string?
local function replace_first(bytes, old, new)
  local first, last = bytes:find(old, 1, true)
  if not first or not last then return nil end
  return bytes:sub(1, first - 1) .. new .. bytes:sub(last + 1)
end

--- Fills in the checksum.
---@param bytes string which hold the placeholder
---@return string
function checksums.seal(bytes)
  local checksum = checksums.PREFIX .. files.checksum(bytes)
  return (assert(replace_first(bytes, checksums.PLACEHOLDER, checksum)))
end

--- Whether no byte has changed since `seal`.
---@param bytes string
---@param checksum any the one that the file states
---@return boolean
function checksums.is_intact(bytes, checksum)
  local unsealed = type(checksum) == "string" and replace_first(bytes, checksum, checksums.PLACEHOLDER)
  if not unsealed then return false end
  return checksum == checksums.PREFIX .. files.checksum(unsealed)
end

return checksums
