--- Saves a header and rows in each file format, with the habits of its writers chosen at random.
local dates = require "influa.time.dates"
local json = require "influa.base.json"
local list = require "influa.base.list"
local ods = require "tests.lua.read.workbook.spreadsheets"
local zip = require "tests.support.zip"

local save = {}

local SERIAL_OF_1970 = 25569

local function pick(choices) return choices[math.random(#choices)] end
local function maybe(chance) return math.random() < chance end
local function escaped(cell) return (cell:gsub("<", "&lt;")) end
local function day_of(cell) return cell:find("^%d%d%d%d%-%d%d%-%d%d$") and dates.from_text(cell) end

function save.text(header, rows)
  local delimiter, has_side_note = pick { ",", ";", "\t" }, maybe(0.2)
  local lines = list.map(list.concat({ header }, rows), function(row, r)
    local cells = list.map(row, function(cell) return tostring(cell):find(",") and '"' .. cell .. '"' or cell end)
    if has_side_note then list.extend(cells, { "", r == 4 and "see the notes" or "" }) end
    return table.concat(cells, delimiter)
  end)
  if maybe(0.3) then table.insert(lines, 1, pick { '"Report (saved on "Monday)', "Table 3\n" }) end
  if maybe(0.3) then table.insert(lines, pick { "Source: the agency", '"Provisional' }) end
  return table.concat(lines, pick { "\n", "\r\n" }) .. "\n"
end

function save.json(header, rows)
  local keys = list.map(header, function(heading) return json.encode(tostring(heading)) .. ": " end)
  local records = list.map(rows, function(row)
    local members = list.map(row, function(cell, c) return keys[c] .. (cell == "" and "null" or json.encode(cell)) end)
    return "{" .. table.concat(members, ", ") .. "}"
  end)
  local listed = "[" .. table.concat(records, ",") .. "]"
  return pick { listed, '{"rows": ' .. listed .. "}", table.concat(records, "\n") }
end

local function excel_cell(cell)
  if type(cell) == "number" then return "<c><v>" .. cell .. "</v></c>" end
  if day_of(cell) then return ('<c s="1"><v>%d</v></c>'):format(day_of(cell) + SERIAL_OF_1970) end
  return '<c t="str"><v>' .. escaped(cell) .. "</v></c>"
end

function save.xlsx(header, rows)
  local written = list.map(
    list.concat({ header }, rows),
    function(row) return "<row>" .. table.concat(list.map(row, excel_cell)) .. "</row>" end
  )
  return zip.archive(zip.workbook_parts(table.concat(written)))
end

local function opendocument_cell(cell)
  if type(cell) == "number" then return ods.number(cell) end
  return day_of(cell) and ods.date(cell) or ods.cell(escaped(cell))
end

function save.ods(header, rows)
  local written = list.map(
    list.concat({ header }, rows),
    function(row) return ods.row(list.map(row, opendocument_cell)) end
  )
  return ods.archive(ods.content(ods.sheet("Cases", written)))
end

return save
