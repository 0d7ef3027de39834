--- A file's bytes as UTF-8 text, whichever way it was saved.
local errors = require "influa.base.errors"
local log = require "influa.base.log"
local names = require "influa.read.names"
local refuse_foreign = require "influa.read.foreign"
local system = require "influa.core.system"
local text = require "influa.base.text"
local words = require "influa.read.words"

local BYTE_ORDER_MARKS = { -- longest first
  { bytes = "\xFF\xFE\0\0", encoding = "UTF-32LE" },
  { bytes = "\0\0\xFE\xFF", encoding = "UTF-32BE" },
  { bytes = "\xEF\xBB\xBF", encoding = "UTF-8" },
  { bytes = "\xFF\xFE", encoding = "UTF-16LE" },
  { bytes = "\xFE\xFF", encoding = "UTF-16BE" },
}
local CHINESE_ENCODINGS = { "GB18030", "BIG5", "CP932" } -- Japan's is last; it writes times with the same characters
local SAMPLE_BYTES = 2048
local MOST_INVALID_BYTES = 20
local DOS_ENDING = "\n\x1A"

-- Special characters that come from spreadsheets, web pages and concatenated files, with their replacements.
local PLAIN_CHARACTERS = {
  ["\u{A0}"] = " ", -- no-break space
  ["\u{202F}"] = " ", -- narrow no-break space
  ["\u{2212}"] = "-", -- minus sign
  ["\u{FEFF}"] = "", -- byte-order mark
  ["\u{200B}"] = "", -- zero-width space
}

---@param bytes string
---@param start string
---@return boolean
local function starts_with(bytes, start) return bytes:sub(1, #start) == start end

--- The Chinese code page in which a file's first lines have a known heading of times, if any.
---@param bytes string
---@return string?
local function chinese_encoding(bytes)
  local start = bytes:sub(1, SAMPLE_BYTES):match("^.*[\r\n]") or ""
  for _, encoding in ipairs(CHINESE_ENCODINGS) do
    local ok, content = errors.try(system.to_utf8, start, encoding)
    for cell in (ok and content or ""):gmatch("[^,;\t\r\n]+") do
      local is_chinese = names.key(cell):find("^[\xE4-\xE9]")
      if is_chinese and names.has(cell, words.TIME) then return encoding end
    end
  end
  return nil
end

---@param bytes string without a byte-order mark
---@return string encoding
local function guess_encoding(bytes)
  if bytes:find("^[^\0]\0[^\0]\0") then return "UTF-16LE" end
  if bytes:find("^\0[^\0]\0[^\0]") then return "UTF-16BE" end
  if utf8.len(bytes) then return "UTF-8" end
  return chinese_encoding(bytes) or "WINDOWS-1252"
end

---@param bytes string
---@param encoding string
---@return string
local function convert(bytes, encoding)
  if encoding == "UTF-8" and utf8.len(bytes) then return bytes end
  return errors.within("its encoding is unclear (name it with --encoding)", system.to_utf8, bytes, encoding)
end

--- Converts UTF-8 text into which a few Windows-1252 letters have been pasted. Nil for any other text.
---@param bytes string
---@return string?
local function repair_mixed_encoding(bytes)
  local pieces, from = {}, 1
  local invalid_bytes, valid_characters = 0, 0
  while from <= #bytes do
    local _, invalid = utf8.len(bytes, from)
    invalid = invalid or #bytes + 1
    local valid = bytes:sub(from, invalid - 1)
    local _, count = valid:gsub("[\xC2-\xF4]", "")
    valid_characters = valid_characters + count
    if invalid <= #bytes then invalid_bytes = invalid_bytes + 1 end
    local ok, letter = errors.try(system.to_utf8, bytes:sub(invalid, invalid), "WINDOWS-1252")
    if not ok or invalid_bytes > MOST_INVALID_BYTES then return nil end
    table.insert(pieces, valid .. letter)
    from = invalid + 1
  end
  if valid_characters <= 2 * invalid_bytes then return nil end
  log.warn(
    "encoding_guessed",
    "the file is UTF-8 but for %s, read as Windows-1252; --encoding names another",
    text.count(invalid_bytes, "byte")
  )
  return table.concat(pieces)
end

--- A byte-order mark takes precedence over a declared encoding, and a declared encoding over a guess.
---@param bytes string
---@param declared? string
---@return string content
---@return string encoding
local function to_utf8(bytes, declared)
  for _, mark in ipairs(BYTE_ORDER_MARKS) do
    if starts_with(bytes, mark.bytes) then return convert(bytes:sub(#mark.bytes + 1), mark.encoding), mark.encoding end
  end
  if declared then return convert(bytes, declared), declared end
  local guess = guess_encoding(bytes)
  if guess == "UTF-8" then return bytes, guess end
  local repaired = guess == "WINDOWS-1252" and repair_mixed_encoding(bytes)
  if repaired then return repaired, "UTF-8" end
  return convert(bytes, guess), guess
end

---@param content string
local function check_no_zero(content)
  local zero = content:find("\0", 1, true)
  if not zero then return end
  local _, lines_before = content:sub(1, zero):gsub("\n", "")
  errors.fail("unsupported_format", "it is not a text file: line %d has a zero byte", lines_before + 1)
end

---@param bytes string
---@param declared? string an iconv name, for a file with no byte-order mark
---@return string content
---@return string encoding
local function decode(bytes, declared)
  refuse_foreign(bytes)
  if bytes:sub(-2) == DOS_ENDING then bytes = bytes:sub(1, -2) end
  if not declared and system.is_ascii(bytes) then return bytes, "UTF-8" end
  local content, encoding = to_utf8(bytes, declared)
  check_no_zero(content)
  if not encoding:find("^UTF") and not declared then
    local name = encoding == "WINDOWS-1252" and "Windows-1252" or encoding
    log.warn("encoding_guessed", "the file is not UTF-8, so it was read as %s; --encoding names another", name)
  end
  for special, plain in pairs(PLAIN_CHARACTERS) do
    if content:find(special, 1, true) then content = content:gsub(special, plain) end
  end
  return content, encoding
end

return decode
