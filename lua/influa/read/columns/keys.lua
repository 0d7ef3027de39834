--- Finds the columns that distinguish the rows of one time: places and strata. With the time they are a unique key.
local contents = require "influa.read.columns.contents"
local core_table = require "influa.core.table"
local list = require "influa.base.list"
local names = require "influa.read.names"
local numbers = require "influa.read.values.numbers"

local keys = {}

local ORDER = { place = 1, subgroup = 2, indicator = 3, text = 4, code = 5, remark = 6, numbers = 7 }
local MOST_SLOTS_PER_ROW = 4
local LEAST_CROSSED_SHARE = 0.8 -- of all combinations must occur, for numbers to be codes rather than values

--- A code for each row. Rows have the same code if they agree in all of the key's columns.
---@class influa.Key
---@field codes influa.Tensor
---@field count integer

--- A key that is extended by some columns.
---@param sheet influa.Sheet
---@param codes influa.Tensor
---@param columns integer[]
---@return influa.Key
function keys.with(sheet, codes, columns)
  local combined, firsts = core_table.combine(codes)
  for _, column in ipairs(columns) do
    local more = sheet:factor(column)
    combined, firsts = core_table.combine(combined, more)
  end
  return { codes = combined, count = #firsts }
end

--- Whether a column alone distinguishes the rows of each time step. This is the usual table, and is quick to check.
---@param sheet influa.Sheet
---@param dating influa.Dating
---@param column integer
---@return boolean
function keys.is_unique_in_step(sheet, dating, column)
  if dating.daily then return false end
  local codes, texts = sheet:factor(column)
  local size = dating.axis.count * #texts
  if size > MOST_SLOTS_PER_ROW * #codes then return false end
  local slots = dating.axis:offsets(dating.days) * #texts + codes
  return codes:gt(0):scatter(1, slots, size):max():item() == 1
end

--- Whether some columns determine another: each combination of their values occurs with only one of its values.
---@param sheet influa.Sheet
---@param columns integer[]
---@param other integer
---@return boolean
function keys.determine(sheet, columns, other)
  local key = keys.with(sheet, sheet.rows * 0, columns)
  return keys.with(sheet, key.codes, { other }).count == key.count
end

--- Whether nearly every row has its own value, as with record ids.
---@param sheet influa.Sheet
---@param column integer
---@param times integer how many distinct times the rows have
---@return boolean
function keys.is_record_id(sheet, column, times)
  local class = contents.class(sheet, column)
  if times == 1 or class == "subgroup" or class == "numbers" or names.LOCATION[sheet:key(column)] then return false end
  return #sheet:texts(column) > 0.8 * #sheet.rows and #sheet.rows > 2
end

--- The columns, with the likeliest key first, and among places the best named.
---@param sheet influa.Sheet
---@param columns integer[]
---@return integer[]
local function by_likelihood(sheet, columns)
  local ranks = {}
  for _, column in ipairs(columns) do
    local by_name = names.LOCATION[sheet:key(column)] or 999
    ranks[column] = 1e9 * ORDER[contents.class(sheet, column)] + 1e6 * by_name + column
  end
  local sorted = list.copy(columns)
  table.sort(sorted, function(a, b) return ranks[a] < ranks[b] end)
  return sorted
end

--- Whether a column distinguishes more rows. Measurements do so by chance, so numbers count only if they are fully
--- crossed with the key so far.
---@param sheet influa.Sheet
---@param column integer
---@param before influa.Key
---@param after influa.Key
---@return boolean
local function is_stratifier(sheet, column, before, after)
  if after.count == before.count then return false end
  if contents.class(sheet, column) ~= "numbers" then return true end
  local is_crossed = after.count >= LEAST_CROSSED_SHARE * before.count * #sheet:texts(column)
  return is_crossed and before.count > 1 and after.count == #sheet.rows and not names.measure(sheet.header[column])
end

--- The fewest unassigned columns that distinguish as many rows as possible, and whether all rows are then unique.
---@param sheet influa.Sheet
---@param known influa.Key of the time and the columns that already have a role
---@param unassigned integer[]
---@param times integer how many distinct times the rows have
---@return integer[]
---@return boolean
function keys.stratifiers(sheet, known, unassigned, times)
  if known.count == #sheet.rows then return {}, true end
  local numeric = list.filter(unassigned, function(column) return numbers.kind(sheet, column) == "numbers" end)
  local candidates = list.filter(unassigned, function(column)
    local class = contents.class(sheet, column)
    local is_only_value = class == "numbers" and #numeric == 1
    return class ~= "empty" and not is_only_value and not keys.is_record_id(sheet, column, times)
  end)
  local key, found = known, {}
  for _, column in ipairs(by_likelihood(sheet, candidates)) do
    if key.count == #sheet.rows then break end
    local finer = keys.with(sheet, key.codes, { column })
    if is_stratifier(sheet, column, key, finer) then
      key = finer
      table.insert(found, column)
    end
  end
  for i = #found - 1, 1, -1 do
    local others = list.filter(found, function(column) return column ~= found[i] end)
    if keys.with(sheet, known.codes, others).count == key.count then found = others end
  end
  return found, key.count == #sheet.rows
end

return keys
