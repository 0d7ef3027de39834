--- The place of each of a sheet's rows.
local core_table = require "influa.core.table"
local csv = require "influa.base.csv"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local numbers = require "influa.read.values.numbers"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local words = require "influa.read.words"

local UNKNOWN = "unknown"
local MEASURES = names.ranked(table.concat({ words.VALUE, words.MEASURE, words.OF_COUNT, words.OF_RATE }, " "))

--- A table without places has a single series. It is named after its column, unless the heading names only a measure.
---@param sheet influa.Sheet
---@param value_columns integer[]
---@return string
local function name_from_heading(sheet, value_columns)
  if #value_columns ~= 1 then return "all" end
  local heading = sheet.header[value_columns[1]]
  if MEASURES[names.key(heading)] then return "all" end
  return heading
end

--- FluView's national export has X for its region, and "National" for the region's type.
---@param sheet influa.Sheet
---@param row integer
---@return string
local function name_from_region_type(sheet, row)
  local column = sheet:best_named(names.REGION_TYPE)
  if not column then return "all" end
  local cells = sheet.cells:row(row)
  return cells[column] or "all"
end

--- Delphi gives the HHS regions bare numbers, which would be mistaken for the states' codes.
---@param sheet influa.Sheet
---@param row integer
---@param written string
---@return string
local function place_name(sheet, row, written)
  if written:find("^%d%d?$") and name_from_region_type(sheet, row):lower():find("^hhs") then
    return "Region " .. tonumber(written)
  end
  return csv.unguard(written)
end

--- The place of each distinct combination of the columns' cells, as it is written. The narrowest part comes first.
---@param sheet influa.Sheet
---@param columns integer[]
---@return influa.Tensor codes
---@return string[] written
---@return integer[] first_rows
local function place_texts(sheet, columns)
  local codes, texts, first_rows = sheet:factor(columns[1])
  if #columns == 1 then return codes, texts, first_rows end
  local firsts ---@type influa.Tensor
  for i = 2, #columns do
    local more = sheet:factor(columns[i])
    codes, firsts = core_table.combine(codes, more)
  end
  first_rows = sheet.rows:take(1, firsts):integers()
  texts = list.map(first_rows, function(row)
    local cells, parts = sheet.cells:row(row), {}
    for _, column in ipairs(columns) do
      if (cells[column] or "") ~= "" then table.insert(parts, 1, cells[column]) end
    end
    return table.concat(parts, ", ")
  end)
  return codes, texts, first_rows
end

--- Warns of two places that differ only in case, accents, spaces or punctuation.
---@param locations string[]
local function warn_of_similar_names(locations)
  local by_key = {}
  for _, location in ipairs(locations) do
    local key = names.key(location)
    if by_key[key] and not key:find("%d") then
      return log.warn(
        "similar_locations",
        "'%s' and '%s' were read as two places, though they may be one",
        by_key[key],
        location
      )
    end
    by_key[key] = location
  end
end

---@param sheet influa.Sheet
---@param roles influa.Roles
---@param settings influa.ReadSettings
---@return influa.Tensor places each row's position in `locations`
---@return string[] locations sorted
local function read_places(sheet, roles, settings)
  if #roles.location == 0 then
    local has_keys = #roles.by > 0 or settings.targets
    return tensor.ones { #sheet.rows }, { has_keys and "all" or name_from_heading(sheet, roles.values) }
  end
  local codes, texts, first_rows = place_texts(sheet, roles.location)
  local is_namibia = texts[1] == "NA" and not sheet:best_named(names.REGION_TYPE)
  if #texts == 1 and numbers.is_missing(texts[1]) and not is_namibia then
    return codes, { name_from_region_type(sheet, first_rows[1]) }
  end
  local blank = list.positions(texts)[""]
  if blank then
    local line = sheet:line(first_rows[blank])
    local message = ("line %d has nothing in column '%s'"):format(line, sheet:listing(roles.location))
    if not settings.count then fail("blank_location", "%s", message) end
    log.warn("blank_location", "%s; such cases were counted for the place '%s'", message, UNKNOWN)
    texts = list.copy(texts)
    texts[blank] = UNKNOWN
  end
  local written = list.map(texts, function(cell, i) return place_name(sheet, first_rows[i], cell) end)
  local locations = text.sort_naturally(list.distinct(written))
  warn_of_similar_names(locations)
  local position = list.positions(locations)
  local place_of_text = list.map(written, function(name) return position[name] end)
  return tensor.new(place_of_text):take(1, codes), locations
end

return read_places
