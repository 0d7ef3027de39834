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

--- With no column named like a place, the one text column that varies is it, provided that weeks repeat.
---@param sheet influa.Sheet
---@param candidates integer[]
---@param times influa.Times
---@return integer?
local function unnamed_location(sheet, candidates, times)
  if #times.days == #sheet.rows or #candidates == 0 then return nil end
  local varying = list.filter(candidates, function(c)
    local key = names.key(sheet.header[c])
    return not names.STRATUM[key] and not key:find("^age") and numbers.kind(sheet, c) == "text"
      and #select(2, sheet:factor(c)) > 1
  end)
  if #varying ~= 1 then return nil end
  log.warn("column '%s' was taken for the location; --location names another", sheet.header[varying[1]])
  return varying[1]
end

--- Whether a column describes its row, as a week's number or a running index does.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
local function is_bookkeeping(sheet, column)
  local key = names.key(sheet.header[column])
  if not names.COUNTER[key] then
    return sheet.header[column] == "" or (names.YEAR[key] or names.WEEK[key] or names.BOOKKEEPING[key]) ~= nil
  end
  local values = sheet.cells:numbers(column, sheet.rows)
  return values:eq(values:floor()):min():item() == 1 and #select(2, sheet:factor(column)) == #values
    and values:max():item() - values:min():item() == #values - 1
end

--- The best-named column, passing over any with under half the values of another.
---@param sheet influa.Sheet
---@param candidates integer[]
---@return integer?
local function named_value(sheet, candidates)
  local named = list.filter(candidates, function(c) return names.VALUE[names.key(sheet.header[c])] end)
  local filled, most = {}, 0
  if #named < 2 then return named[1] end
  for _, c in ipairs(named) do
    local codes, texts = sheet:factor(c)
    local is_value = list.map(texts, function(cell) return numbers.is_missing(cell) and 0 or 1 end)
    filled[c] = tensor.new(is_value):take(1, codes):sum():item()
    most = math.max(most, filled[c])
  end
  local first = sheet:best_named(names.VALUE, named)
  local best = sheet:best_named(names.VALUE, list.filter(named, function(c) return 2 * filled[c] >= most end))
  if best ~= first then
    log.warn("column '%s' is mostly empty, so '%s' was read", sheet.header[first], sheet.header[best])
  end
  return best
end

---@param sheet influa.Sheet
---@param time_columns integer[] all that tell a time
---@param times influa.Times
---@param settings { location: string?, value: string[]?, where: table? }
---@return influa.Roles
local function roles(sheet, time_columns, times, settings)
  local values = settings.value and list.map(settings.value, function(name) return sheet:column(name) end)
  local taken = list.positions(list.extend(list.extend({}, time_columns), values or {}))
  local free = list.filter(list.range(1, #sheet.header), function(c)
    return not (taken[c] or is_bookkeeping(sheet, c))
  end)
  local location = settings.location and sheet:column(settings.location) or sheet:best_named(names.LOCATION, free)
  free = list.filter(free, function(c) return c ~= location end)
  values = values or { named_value(sheet, free) }
  location = location or unnamed_location(sheet, free, times)
  if #values > 0 then return { location = location, values = values, wide = false } end

  local filtered = {}
  for name in pairs(settings.where or {}) do filtered[sheet:column(name)] = true end
  values = list.filter(free, function(c)
    local key = names.key(sheet.header[c])
    return c ~= location and not (filtered[c] or location and names.LOCATION[key])
      and numbers.kind(sheet, c) == "numbers"
  end)
  if #values == 0 then
    fail("found no column of numbers among %s", sheet:listing(list.range(1, #sheet.header)))
  end
  if #values > 1 and (location or sheet:best_named(names.MEASURE, values)) then
    fail("several columns hold numbers (%s); choose one with --value", sheet:listing(values))
  end
  local read = list.positions(values)
  local unread = list.filter(list.range(1, #sheet.header), function(c)
    return not (taken[c] or read[c] or filtered[c] or sheet.header[c] == "")
  end)
  if #values > 1 and #unread > 0 then log.warn("columns were read as places, except %s", sheet:listing(unread)) end
  return { location = location, values = values, wide = #values > 1 }
end

return roles
