--- The sheets of an Excel workbook (.xlsx), with the strings and styles that they share.
local EXCEL_DAY_ZERO = require("influa.read.time.timestamps").EXCEL_DAY_ZERO
local archive = require "influa.core.archive"
local fail = require("influa.base.errors").fail
local parts_of = require("influa.read.workbook.parts").find
local read_worksheet = require "influa.read.workbook.worksheet"
local styles = require "influa.read.workbook.styles"
local xml = require "influa.read.workbook.xml"

--- What a workbook's sheets share.
---@class influa.Book
---@field strings string[]
---@field styles influa.CellStyle[]
---@field is_uncalculated boolean whether it asks for its formulas to be calculated
---@field day_zero integer the day that serial numbers count from

local DAY_ZERO_OF_1904 = -24107 -- the other date system, of old Macs

--- A string may come in several runs. Its phonetic reading is not part of it.
---@param source string xl/sharedStrings.xml
---@return string[]
local function shared_strings(source)
  local strings, parts = {}, {}
  local is_in_text, is_in_phonetic = false, false
  local function on_open(name)
    is_in_text = name == "t"
    if name == "rPh" then is_in_phonetic = true end
  end
  local function on_text(part)
    if is_in_text and not is_in_phonetic then parts[#parts + 1] = part end
  end
  local function on_close(name)
    is_in_text = false
    if name == "rPh" then is_in_phonetic = false end
    if name == "si" then
      strings[#strings + 1] = xml.unescaped(table.concat(parts))
      parts = {}
    end
  end
  archive.xml(source, on_open, on_text, on_close)
  return strings
end

---@param index string xl/workbook.xml
---@param linked table<string, string?> members by the ids of their links
---@return table<string, string> members where each sheet is in the archive, by its name
---@return string[] visible the names of those that are not hidden
local function list_sheets(index, linked)
  local members, visible = {}, {}
  for _, sheet in ipairs(xml.elements(index, "sheet")) do
    local name = sheet.name or ""
    members[name] = linked[sheet.id or ""] or ""
    if not sheet.state or sheet.state == "visible" then table.insert(visible, name) end
  end
  return members, visible
end

---@param index string xl/workbook.xml
---@return integer
local function day_zero_of(index)
  local properties = xml.elements(index, "workbookPr")[1] or {}
  if properties.date1904 == "1" or properties.date1904 == "true" then return DAY_ZERO_OF_1904 end
  return EXCEL_DAY_ZERO
end

--- Nil if the archive is no such workbook.
---@param extract fun(member: string): string?
---@return influa.Workbook?
local function open_excel(extract)
  if extract("xl/workbook.bin") then
    fail("unsupported_format", "it is a binary Excel workbook (.xlsb); save it as xlsx, CSV or Parquet")
  end
  local found = parts_of(extract)
  if not found then return nil end
  local function part(member) return extract(member) or "<none/>" end
  local index = part(found.index)
  local members, visible = list_sheets(index, found.by_id)
  local day_zero = day_zero_of(index)
  local book = {
    strings = shared_strings(part(found.strings)),
    styles = styles.read(part(found.styles)),
    day_zero = day_zero,
    is_uncalculated = (xml.elements(index, "calcPr")[1] or {}).fullCalcOnLoad == "1",
  }
  local sheets = {}
  for name, member in pairs(members) do
    sheets[name] = function() return read_worksheet(part(member), book) end
  end
  return { sheets = sheets, visible = visible }
end

return open_excel
