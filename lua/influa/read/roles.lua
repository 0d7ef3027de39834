--- Decides which column names the place and which hold the values. Where a file could mean two things, it asks.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local numbers = require "influa.read.numbers"
local tensor = require "influa.tensor"

---@class influa.Roles
---@field location? integer
---@field values integer[]
---@field wide boolean each value column is a place

--- Whether a column is of text that varies, and is not named like an age group or another stratum.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
local function could_be_places(sheet, column)
  local key = sheet:key(column)
  if names.STRATUM[key] or key:find("^age") then return false end
  return numbers.kind(sheet, column) == "text" and #sheet:texts(column) > 1
end

--- With no column named like a place, the one text column that varies is it, provided that weeks repeat.
---@param sheet influa.Sheet
---@param candidates integer[]
---@param times influa.Times
---@return integer?
local function unnamed_location(sheet, candidates, times)
  if #times.days == #sheet.rows then return nil end
  local varying = list.filter(candidates, function(column) return could_be_places(sheet, column) end)
  if #varying ~= 1 then return nil end
  log.warn("column '%s' was taken for the location; --location names another", sheet.header[varying[1]])
  return varying[1]
end

--- Whether a column holds consecutive whole numbers, each once.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
local function counts_rows(sheet, column)
  local values = sheet.cells:numbers(column, sheet.rows)
  if values:ne(values:floor()):any() then return false end
  if #sheet:texts(column) ~= #values then return false end
  return values:max():item() - values:min():item() == #values - 1
end

--- Whether a column describes its row, as a week's number or a running index does.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
local function is_bookkeeping(sheet, column)
  local key = sheet:key(column)
  if names.COUNTER[key] then return counts_rows(sheet, column) end
  if names.YEAR[key] or names.WEEK[key] or names.BOOKKEEPING[key] then return true end
  return sheet.header[column] == ""
end

--- How many rows have a value in a column.
---@param sheet influa.Sheet
---@param column integer
---@return number
local function count_filled(sheet, column)
  local codes, texts = sheet:factor(column)
  local is_value = list.map(texts, function(cell) return numbers.is_missing(cell) and 0 or 1 end)
  return tensor.new(is_value):take(1, codes):sum():item()
end

--- The best-named column, passing over any with under half the values of another.
---@param sheet influa.Sheet
---@param candidates integer[]
---@return integer[] columns one, or none if no column is named like a value
local function named_value(sheet, candidates)
  local named = list.filter(candidates, function(column) return names.VALUE[sheet:key(column)] end)
  if #named < 2 then return named end
  local filled, most = {}, 0.0
  for _, column in ipairs(named) do
    filled[column] = count_filled(sheet, column)
    most = math.max(most, filled[column])
  end
  local well_filled = list.filter(named, function(column) return 2 * filled[column] >= most end)
  local first_choice = assert(sheet:best_named(names.VALUE, named))
  local best = assert(sheet:best_named(names.VALUE, well_filled))
  if best ~= first_choice then
    log.warn("column '%s' is mostly empty, so '%s' was read", sheet.header[first_choice], sheet.header[best])
  end
  return { best }
end

---@param columns integer[]
---@param excluded integer[]
---@return integer[]
local function without(columns, excluded)
  local is_excluded = list.positions(excluded)
  return list.filter(columns, function(column) return not is_excluded[column] end)
end

--- With no column named like a value, the columns of numbers are it. Several of them are places.
---@param sheet influa.Sheet
---@param candidates integer[]
---@param location? integer
---@return integer[]
local function unnamed_values(sheet, candidates, location)
  local values = {}
  for _, column in ipairs(candidates) do
    local is_about_place = location and (column == location or names.LOCATION[sheet:key(column)])
    if not is_about_place and numbers.kind(sheet, column) == "numbers" then table.insert(values, column) end
  end
  if #values == 0 then fail("found no column of numbers among %s", sheet:listing(sheet:columns())) end
  if #values > 1 and (location or sheet:best_named(names.MEASURE, values)) then
    fail("several columns hold numbers (%s); choose one with --value", sheet:listing(values))
  end
  return values
end

--- In a wide table, a column that is left out may be a place.
---@param sheet influa.Sheet
---@param used integer[]
local function warn_of_unread(sheet, used)
  local unread = list.filter(without(sheet:columns(), used), function(column) return sheet.header[column] ~= "" end)
  if #unread > 0 then log.warn("columns were read as places, except %s", sheet:listing(unread)) end
end

---@param sheet influa.Sheet
---@param time_columns integer[] all that tell a time
---@param times influa.Times
---@param settings influa.ReadSettings
---@return influa.Roles
local function roles(sheet, time_columns, times, settings)
  local function column_named(name) return sheet:column(name) end
  local values = list.map(settings.value or {}, column_named)
  local free = without(sheet:columns(), list.concat(time_columns, values))
  free = list.filter(free, function(column) return not is_bookkeeping(sheet, column) end)

  local location = settings.location and sheet:column(settings.location) or sheet:best_named(names.LOCATION, free)
  free = list.filter(free, function(column) return column ~= location end)
  if not settings.value then values = named_value(sheet, free) end
  location = location or unnamed_location(sheet, free, times)
  if #values > 0 then return { location = location, values = values, wide = false } end

  local filters = list.map(list.keys(settings.where), column_named)
  values = unnamed_values(sheet, without(free, filters), location)
  if #values > 1 then warn_of_unread(sheet, list.concat(time_columns, values, filters)) end
  return { location = location, values = values, wide = #values > 1 }
end

return roles
