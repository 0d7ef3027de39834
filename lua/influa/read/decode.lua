--- A file's bytes as UTF-8 text, whichever way it was saved.
local errors = require "influa.base.errors"
local log = require "influa.base.log"
local system = require "influa.core.system"

local MARKS = { -- longest first
  { "\xFF\xFE\0\0", "UTF-32LE" }, { "\0\0\xFE\xFF", "UTF-32BE" }, { "\xEF\xBB\xBF", "UTF-8" },
  { "\xFF\xFE", "UTF-16LE" }, { "\xFE\xFF", "UTF-16BE" },
}
local NOT_TEXT = {
  ["\x1F\x8B"] = "it is compressed with gzip; unpack it first",
  ["\xD0\xCF\x11\xE0"] = "it is an old Excel workbook; save it as xlsx or CSV",
  ["PAR1"] = "it is a Parquet file; save it as CSV",
  ["%PDF"] = "it is a PDF file, not a table",
}

---@param bytes string
---@return string encoding
---@return integer mark_length
local function encoding_of(bytes)
  for _, mark in ipairs(MARKS) do
    if bytes:sub(1, #mark[1]) == mark[1] then return mark[2], #mark[1] end
  end
  if bytes:find("^[^\0]\0[^\0]\0") then return "UTF-16LE", 0 end
  if bytes:find("^\0[^\0]\0[^\0]") then return "UTF-16BE", 0 end
  return utf8.len(bytes) and "UTF-8" or "WINDOWS-1252", 0
end

---@param bytes string
---@param declared? string an iconv name, for a file with no byte-order mark
---@return string text
---@return string encoding
local function decode(bytes, declared)
  for start, reason in pairs(NOT_TEXT) do
    if bytes:sub(1, #start) == start then errors.fail("%s", reason) end
  end
  bytes = bytes:sub(-2) == "\n\x1A" and bytes:sub(1, -2) or bytes -- the end-of-file mark of DOS
  if not declared and system.is_ascii(bytes) then return bytes, "UTF-8" end
  local encoding, mark_length = encoding_of(bytes)
  if declared and mark_length == 0 then encoding = declared end
  local content = mark_length > 0 and bytes:sub(mark_length + 1) or bytes
  if encoding ~= "UTF-8" or ((declared or mark_length > 0) and not utf8.len(content)) then
    content = errors.within("its encoding is unclear (name it with --encoding)", system.to_utf8, content, encoding)
  end
  local zero = content:find("\0", 1, true)
  if zero then
    errors.fail("it is not a text file: line %d has a zero byte", select(2, content:sub(1, zero):gsub("\n", "")) + 1)
  end
  if encoding == "WINDOWS-1252" and not declared then
    log.warn("the file is not UTF-8, so it was read as Windows-1252; --encoding names another")
  end
  -- Spreadsheets and web pages leave no-break spaces and typographic minus signs, and joined files leave marks.
  for odd, usual in pairs({ ["\u{A0}"] = " ", ["\u{202F}"] = " ", ["\u{2212}"] = "-", ["\u{FEFF}"] = "",
    ["\u{200B}"] = "" }) do
    if content:find(odd, 1, true) then content = content:gsub(odd, usual) end
  end
  return content, encoding
end

return decode
