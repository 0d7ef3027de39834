--- How a workbook shows its numbers: as dates, as months, as percentages, or padded with zeros as FIPS codes are.
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local xml = require "influa.read.workbook.xml"

local styles = {}

---@class influa.CellStyle
---@field kind "date"|"month"|"percent"|"padded"|"plain"
---@field width integer of a padded number

local BUILT_IN_CODES = { ["9"] = "0%", ["10"] = "0%", ["17"] = "mmm-yy" }
local BUILT_IN_DATES = { { 14, 16 }, { 22, 22 }, { 27, 31 }, { 36, 36 }, { 50, 58 } } -- ranges of format numbers
local LONGEST_CODE = 200
local LAST_SMALL_SERIAL = 366 -- up to this, a number that is formatted as a month is a month's number
local SERIAL_LIMIT = 3e6 -- just after the year 9999

---@param format_number number
---@return boolean
local function is_built_in_date(format_number)
  for _, range in ipairs(BUILT_IN_DATES) do
    if format_number >= range[1] and format_number <= range[2] then return true end
  end
  return false
end

--- A format's code, such as "dd/mm/yy", without the parts that do not stand for the number.
---@param code string
---@return string
local function bare_code(code)
  local bare = code:sub(1, LONGEST_CODE):lower()
  bare = bare:gsub('"[^"]*"', "") -- literal text
  bare = bare:gsub("%b[]", "") -- colours and locales
  bare = bare:gsub("\\.", "") -- literal characters
  return bare
end

---@param code string bare; empty for most built-in formats
---@param format_number number
---@return "date"|"month"|"percent"|"padded"|"plain"
local function kind_of(code, format_number)
  if code == "" and is_built_in_date(format_number) then return "date" end
  if code:find("m") and not code:find("[dhs0#]") then return "month" end -- beside hours or seconds, m is minutes
  if code:find("[dy]") then return "date" end
  if code:find("%%") then return "percent" end
  if code:find("^00+$") then return "padded" end
  return "plain"
end

--- Every cell style, in the order by which cells refer to them.
---@param source string xl/styles.xml
---@return influa.CellStyle[]
function styles.read(source)
  local codes = list.merge(BUILT_IN_CODES)
  for _, format in ipairs(xml.elements(source, "numFmt", "numFmts")) do
    codes[format.numFmtId or ""] = format.formatCode
  end
  local found = {}
  for i, style in ipairs(xml.elements(source, "xf", "cellXfs")) do
    local id = style.numFmtId or ""
    local code = bare_code(codes[id] or "")
    found[i] = { kind = kind_of(code, tonumber(id) or 0), width = #code }
  end
  return found
end

--- A fraction as a percentage, such as 1.5%.
---@param fraction number
---@return string
function styles.percentage(fraction) return ("%.15g%%"):format(fraction * 100.0) end

--- A number's text as a style shows it. Any other text stays as it is.
---@param style influa.CellStyle
---@param value string
---@param day_zero integer the day that serial numbers count from
---@return string
---@return influa.CellKind
function styles.show(style, value, day_zero)
  local number = style.kind ~= "plain" and tonumber(value)
  if not number then return value, "value" end
  if style.kind == "percent" then return styles.percentage(number), "value" end
  local is_month = style.kind == "month" and number > LAST_SMALL_SERIAL
  if (is_month or style.kind == "date") and number >= 0 and number < SERIAL_LIMIT then
    local day = day_zero + math.floor(number + 1e-9) -- midnight may be stored slightly early
    return dates.text(day), is_month and "month" or "value"
  end
  if style.kind == "padded" and value:find("^%d+$") then return ("0"):rep(style.width - #value) .. value, "value" end
  return value, "value"
end

return styles
