--- An Excel workbook's sheet as CSV text, with date cells as ISO dates. A row keeps its number as its line.
local archive = require "influa.core.archive"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local MOST_ROWS, MOST_COLUMNS, MOST_BYTES = 1048576, 16384, 1 << 30 -- the first two are Excel's own
local DAY_ZERO, DAY_ZERO_1904 = -25569, -24107

local function ignore() end

--- The attributes of every element with this name, and under `parent` if one is given.
---@param source string
---@param name string
---@param parent? string
---@return table<string, string>[]
local function elements(source, name, parent)
  local found, inside = {}, not parent
  archive.xml(source, function(opened, attributes)
    inside = inside or opened == parent
    if inside and opened == name then found[#found + 1] = attributes end
  end, ignore, function(closed) inside = inside and closed ~= parent end)
  return found
end

--- A string may come in several runs. Its phonetic reading is not part of it.
---@param source string
---@return string[]
local function shared_strings(source)
  local strings, parts, wanted, phonetic = {}, {}, false, false
  archive.xml(source, function(name)
    wanted, phonetic = name == "t", phonetic or name == "rPh"
  end, function(part)
    if wanted and not phonetic then parts[#parts + 1] = part end
  end, function(name)
    wanted, phonetic = false, phonetic and name ~= "rPh"
    if name == "si" then strings[#strings + 1], parts = table.concat(parts), {} end
  end)
  return strings
end

--- How each cell style shows a number: "date", "percent", a width to pad with zeros (as for FIPS codes), or false.
---@param source string
---@return (string|integer|false)[]
local function styles_of(source)
  local codes = { ["9"] = "0%", ["10"] = "0%" }
  for _, format in ipairs(elements(source, "numFmt", "numFmts")) do codes[format.numFmtId or ""] = format.formatCode end
  return list.map(elements(source, "xf", "cellXfs"), function(style)
    local id = tonumber(style.numFmtId or "") or 0
    local code = (codes[style.numFmtId or ""] or ""):sub(1, 200):lower()
    code = code:gsub('"[^"]*"', ""):gsub("%b[]", ""):gsub("\\.", "") -- literal text, colours and locales
    local dated = code:find("[dy]")
      or code == "" and (id >= 14 and id <= 17 or id == 22 or id >= 27 and id <= 31 or id >= 50 and id <= 58)
    return dated and "date" or code:find("%%") and "percent" or code:find("^00+$") and #code or false
  end)
end

--- A cell as it is shown.
---@param cell table<string, string> its attributes
---@param value string
---@param book table
---@return string
local function shown(cell, value, book)
  if cell.t == "s" then
    return book.strings[(math.tointeger(tonumber(value)) or -1) + 1] or fail("a cell's text is missing")
  end
  local number = (cell.t or "n") == "n" and tonumber(value)
  local style = book.styles[(math.tointeger(tonumber(cell.s or "")) or 0) + 1]
  if not number or not style then return value end
  if style == "percent" then return ("%.15g"):format(number * 100.0) end
  if style == "date" then
    return number >= 0 and number < 3e6 and weeks.date(book.day_zero + math.floor(number + 1e-9)) or value
  end
  return value:find("^%d+$") and ("0"):rep(style - #value) .. value or value
end

---@param source string
---@param book table
---@return string
local function sheet_as_csv(source, book)
  local lines, cells, cell, parts, wanted, width, size = {}, {}, {}, {}, false, 0, 0
  archive.xml(source, function(name, attributes)
    wanted = name == "v" or name == "t"
    if name == "c" then cell, parts = attributes, {} end
    local number = name == "row" and (math.tointeger(tonumber(attributes.r or "")) or #lines + 1)
    if number and (number <= #lines or number > MOST_ROWS) then fail("the rows are out of order, or too many") end
    for line = #lines + 1, (number or 0) - 1 do lines[line] = false end
  end, function(part)
    if wanted then parts[#parts + 1] = part end
  end, function(name)
    wanted = false
    if name == "row" then lines[#lines + 1], cells = #cells > 0 and cells, {} end
    if name ~= "c" or #parts == 0 then return end
    local column = 0
    for letter in (cell.r or ""):match("^%u*"):sub(1, 4):gmatch(".") do column = 26 * column + letter:byte() - 64 end
    column = column > 0 and column or #cells + 1
    for c = #cells + 1, math.min(column, MOST_COLUMNS) do cells[c] = "" end
    cells[column] = '"' .. shown(cell, table.concat(parts), book):gsub('"', '""'):gsub("[\r\n]", " ") .. '"'
    width, size = math.max(width, column), size + #cells[column]
    if column > MOST_COLUMNS or size + width * (#lines + 1) > MOST_BYTES // 8 then
      fail("the sheet is over the size limit")
    end
  end)
  return table.concat(list.map(lines,
    function(line) return line and table.concat(line, ",") .. (","):rep(width - #line) or "" end), "\n")
end

---@param extract fun(member: string): string? nil when there is no such member
---@param wanted? string a sheet's name; by default the first that is visible and has a table's worth of rows
---@return string
local function workbook(extract, wanted)
  local index, paths, sheets, names = extract("xl/workbook.xml"), {}, {}, {}
  for _, link in ipairs(elements(extract("xl/_rels/workbook.xml.rels") or "<none/>", "Relationship")) do
    paths[link.Id or ""] = (link.Target or ""):match("^/(.*)") or "xl/" .. (link.Target or "")
  end
  for _, sheet in ipairs(elements(index, "sheet")) do
    sheets[sheet.name or ""] = paths[sheet.id or ""] or ""
    names[#names + 1] = (sheet.state or "visible") == "visible" and (sheet.name or "") or nil
  end
  local system = (elements(index, "workbookPr")[1] or {}).date1904
  local book = {
    strings = shared_strings(extract("xl/sharedStrings.xml") or "<none/>"),
    styles = styles_of(extract("xl/styles.xml") or "<none/>"),
    day_zero = (system == "1" or system == "true") and DAY_ZERO_1904 or DAY_ZERO,
  }
  for i, name in ipairs(wanted and { wanted } or { table.unpack(names, 1, math.min(#names, 20)) }) do
    local content = sheet_as_csv(extract(options.pick("sheet", name, sheets)) or "<none/>", book)
    if wanted or content:find('%d",') or i == #names then
      if not wanted and #names > 1 then
        log.warn("sheet '%s' was read; --sheet names another of %s", name, text.listing(names))
      end
      return content
    end
  end
  return fail("the workbook has no sheet with a table")
end

return workbook
