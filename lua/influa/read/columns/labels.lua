--- What to call the places and the variable in charts and tables, where the file says more than a code or "value".
local contents = require "influa.read.columns.contents"
local core_table = require "influa.core.table"
local csv = require "influa.base.csv"
local keys = require "influa.read.columns.keys"
local list = require "influa.base.list"
local names = require "influa.read.names"
local numbers = require "influa.read.values.numbers"
local words = require "influa.read.words"

local labels = {}

local LONGEST_CODE = 3 -- letters

---@param cell string
---@return boolean
local function is_code(cell) return #cell <= LONGEST_CODE or (cell:find("%d") ~= nil and not cell:find("%l%l%l")) end

--- The column that names the places, beside the one with their codes.
---@param sheet influa.Sheet
---@param roles influa.Roles
---@param locations string[]
---@return integer?
local function name_column(sheet, roles, locations)
  local are_codes = 2 * #list.filter(locations, is_code) > #locations
  return list.find(roles.unassigned, function(column)
    local is_called_name = names.has(sheet.header[column], words.OF_NAME) ~= nil
    local class = contents.class(sheet, column)
    local could_be = class == "text" and is_called_name
    if class == "place" then could_be = is_called_name or are_codes end
    if not could_be or numbers.kind(sheet, column) ~= "text" then return false end
    local texts = sheet:texts(column)
    local is_wider = 2 * #texts <= #locations or (#locations == 1 and not is_called_name)
    return not is_wider and not list.all(texts, is_code) and keys.determine(sheet, roles.location, column)
  end)
end

--- Each place's name, by its code; none if the file has no names.
---@param sheet influa.Sheet
---@param roles influa.Roles
---@param places influa.Tensor each row's position in `locations`
---@param locations string[]
---@return table<string, string?>
function labels.of_places(sheet, roles, places, locations)
  local column = #roles.location > 0 and name_column(sheet, roles, locations)
  if not column then return {} end
  local found = {}
  local _, firsts = core_table.combine(places)
  for _, record in ipairs(firsts:integers()) do
    local name = sheet.cells:row(sheet.rows[record])[column] or ""
    if not numbers.is_missing(name) then found[locations[places[record]]] = csv.unguard(name) end
  end
  return found
end

--- What a column named only "value" holds: the one entry of a column such as "indicator", or the heading above a group.
---@param sheet influa.Sheet
---@param roles influa.Roles
---@return string?
function labels.of_variable(sheet, roles)
  if roles.wide then return sheet.groups[roles.values[1]] end
  if not names.has(sheet.header[roles.values[1]] or "", words.VALUE) or sheet:key(roles.values[1]):find("ili") then
    return nil
  end
  local found = {}
  for _, column in ipairs(roles.unassigned) do
    local heading = sheet.header[column]
    local is_indicator = names.has(heading, words.OF_INDICATOR) and not names.has(heading, "type source tipo")
    local texts = is_indicator and sheet:texts(column) or {}
    local only = #texts == 1 and texts[1]
    if only and only:find("%a") and not numbers.is_missing(only) then table.insert(found, only) end
  end
  return #found > 0 and table.concat(found, ", ") or nil
end

return labels
