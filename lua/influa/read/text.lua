--- The text of the table in some bytes, whatever it is packed in and however it is encoded.
local decode = require "influa.read.decode"
local json_table = require "influa.read.json"
local unpack = require "influa.read.unpack"
local unread = require "influa.read.unread"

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
  if json_table.is_json(content) then
    local member = not container.is_archive and settings.member or nil
    local as_csv, nested, has_members = json_table.as_csv(content, member)
    content = decode(as_csv) -- JSON may have had its special characters as escapes
    container = { is_archive = container.is_archive or has_members, is_workbook = false, unread = nested }
  end
  unread.warn_if_needed(container.unread)
  return content, container, encoding
end

return text_of
