--- The text of the table in some bytes, whatever it is packed in and however it is encoded.
local decode = require "influa.read.decode"
local unpack = require "influa.read.unpack"

---@param bytes string
---@param settings { member: string?, sheet: string?, encoding: string? }
---@return string content in UTF-8
---@return influa.Container
---@return string encoding that it was in
local function text_of(bytes, settings)
  local unpacked, container = unpack(bytes, settings)
  local declared_encoding = settings.encoding
  if container.is_workbook then declared_encoding = nil end -- a workbook's sheet is unpacked as UTF-8
  local content, encoding = decode(unpacked, declared_encoding)
  return content, container, encoding
end

return text_of
