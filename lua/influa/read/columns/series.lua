--- The series that a sheet's rows belong to: one for each place, or for each combination of a place and some keys.
local Series = require "influa.data.series"
local by = require "influa.read.columns.by"
local core_table = require "influa.core.table"
local csv = require "influa.base.csv"
local grid = require "influa.read.values.grid"
local labels = require "influa.read.columns.labels"
local list = require "influa.base.list"
local log = require "influa.base.log"
local read_places = require "influa.read.columns.places"
local tensor = require "influa.tensor"

local UNKNOWN = "unknown"

--- The rows in groups, of which each is a series; or in a wide table, a series for each column of values.
---@class influa.RowGroups
---@field codes influa.Tensor each row's group
---@field keys table<string, string>[] of each group

--- The groups, split by one more key.
---@param sheet influa.Sheet
---@param groups influa.RowGroups
---@param name string
---@param column integer
---@return influa.RowGroups
local function split(sheet, groups, name, column)
  local cell_codes, cells, first_rows = sheet:factor(column)
  local blank = list.positions(cells)[""]
  if blank then
    local template = "line %d has nothing in column '%s'; such rows were read as the stratum '%s'"
    log.warn("blank_stratum", template, sheet:line(first_rows[blank]), sheet.header[column], UNKNOWN)
  end
  local values = list.map(cells, function(cell) return cell == "" and UNKNOWN or csv.unguard(cell) end)
  local position = list.positions(values)
  local value_codes = tensor.new(list.map(values, function(value) return position[value] end)):take(1, cell_codes)
  local codes, firsts = core_table.combine(groups.codes, value_codes)
  local keys = list.map(
    firsts:integers(),
    function(row) return list.merge(groups.keys[groups.codes[row]], { [name] = values[value_codes[row]] }) end
  )
  return { codes = codes, keys = keys }
end

--- The keys of a wide table's series: each group's, with each heading in turn.
---@param all_keys table<string, string>[]
---@param name string of the key that the headings are values of
---@param headings string[]
---@return table<string, string>[]
local function with_headings(all_keys, name, headings)
  grid.check_size(#all_keys, #headings)
  local crossed = {}
  for _, keys in ipairs(all_keys) do
    list.extend(crossed, list.map(headings, function(heading) return list.merge(keys, { [name] = heading }) end))
  end
  return crossed
end

---@param sheet influa.Sheet
---@param roles influa.Roles
---@param settings influa.ReadSettings
---@return influa.Tensor places each row's position in `locations`
---@return string[] locations what to call each group of rows
---@return influa.Series[] series in the order of the values that are laid out
local function read_series(sheet, roles, settings)
  local places, locations = read_places(sheet, roles, settings)
  local place_names = labels.of_places(sheet, roles, places, locations)
  local groups = { codes = places, keys = list.map(locations, function(place) return { location = place } end) }
  local row_key_names = { "location" }
  for _, key in ipairs(roles.by) do
    if key.column then
      groups = split(sheet, groups, key.name, key.column)
      table.insert(row_key_names, key.name)
    end
  end
  local all_keys = groups.keys
  if roles.wide then
    all_keys = with_headings(all_keys, by.of_headings(roles.by) or "location", sheet:headings(roles.values))
  end
  local described = list.map(all_keys, function(keys) return { name = place_names[keys.location] } end)
  local series = Series.of_keys(all_keys, list.concat({ "location" }, list.pluck(roles.by, "name")), described)
  if #row_key_names > 1 then locations = list.pluck(Series.of_keys(groups.keys, row_key_names), "id") end
  return groups.codes, locations, series
end

return read_series
