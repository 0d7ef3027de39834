--- Small helpers on lists and tables.
local NAN = require("influa.base.numbers").NAN
local functions = require "influa.base.functions"

local list = {}

--- A function of each item and its position.
---@generic T, U
---@param items T[]
---@param change fun(item: T, position: integer): U
---@return U[]
function list.map(items, change)
  if functions.takes_no_position[change] then
    return list.map(items, function(item)
      return (change --[[@as function]])(item)
    end)
  end
  local out = {}
  for i, item in ipairs(items) do
    out[i] = change(item, i)
  end
  return out
end

--- The items for which a function is true.
---@generic T
---@param items T[]
---@param keep fun(item: T): any
---@return T[]
function list.filter(items, keep)
  local out = {}
  for _, item in ipairs(items) do
    if keep(item) then out[#out + 1] = item end
  end
  return out
end

--- The first item for which a function is true.
---@generic T
---@param items T[]
---@param test fun(item: T): any
---@return T?
function list.find(items, test)
  for _, item in ipairs(items) do
    if test(item) then return item end
  end
  return nil
end

--- Whether a function is true for every item.
---@generic T
---@param items T[]
---@param test fun(item: T): any
---@return boolean
function list.all(items, test)
  for _, item in ipairs(items) do
    if not test(item) then return false end
  end
  return true
end

--- Whether a value is among the items.
---@param items any[]
---@param value any
---@return boolean
function list.contains(items, value)
  return not list.all(items, function(item) return item ~= value end)
end

--- One field of each item.
---@param items table[]
---@param field any
---@return any[]
function list.pluck(items, field)
  return list.map(items, function(item) return item[field] end)
end

--- The items without repeats, in their first order.
---@generic T
---@param items T[]
---@return T[]
function list.distinct(items)
  local seen = {}
  return list.filter(items, function(item)
    local is_new = not seen[item]
    seen[item] = true
    return is_new
  end)
end

--- The items without repeats, sorted.
---@generic T
---@param items T[]
---@return T[]
function list.sorted_unique(items) return list.keys(list.positions(items)) end

--- Maps each item to its position, so it also serves as a set.
---@param items any[]
---@return table<any, integer>
function list.positions(items)
  local out = {}
  for i, item in ipairs(items) do
    out[item] = i
  end
  return out
end

--- The integers first, first + step, and so on up to last.
---@param first integer
---@param last integer
---@param step? integer
---@return integer[]
function list.range(first, last, step)
  local out = {}
  for i = first, last, step or 1 do
    out[#out + 1] = i
  end
  return out
end

--- Appends `more` to `items`.
---@generic T
---@param items T[]
---@param more T[]
---@return T[] items
function list.extend(items, more) return table.move(more, 1, #more, #items + 1, items) end

--- A new list of the same items, or of the first `count`.
---@generic T
---@param items T[]
---@param count? integer
---@return T[]
function list.copy(items, count) return table.move(items, 1, math.min(count or #items, #items), 1, {}) end

--- A new list of several lists' items.
---@param ... table
---@return any[]
function list.concat(...)
  local out = {}
  for _, items in ipairs { ... } do
    list.extend(out, items)
  end
  return out
end

--- A table's keys, sorted with numbers first. Lua's own order changes from run to run.
---@param map table
---@return any[]
function list.keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    if type(a) ~= type(b) then return type(a) < type(b) end
    if type(a) == "number" then return a < b end
    return tostring(a) < tostring(b)
  end)
  return keys
end

--- A new table with the fields of several. A later table's field replaces an earlier one's.
---@param ... table?
---@return any
function list.merge(...)
  local out = {}
  for i = 1, select("#", ...) do
    for key, value in pairs(select(i, ...) or {}) do
      out[key] = value
    end
  end
  return out
end

--- Whether the keys are exactly 1 to n.
---@param value any
---@return boolean
function list.is_list(value)
  if type(value) ~= "table" then return false end
  local count = 0
  for _ in next, value do
    count = count + 1
  end
  for i = 1, count do
    if rawget(value, i) == nil then return false end
  end
  return true
end

--- The sum of some numbers.
---@param numbers number[]
---@return number
function list.sum(numbers)
  local sum = 0 ---@type number
  for _, number in ipairs(numbers) do
    sum = sum + number
  end
  return sum
end

--- The mean of some numbers.
---@param numbers number[]
---@return number
function list.mean(numbers) return list.sum(numbers) / #numbers end

--- The median of some numbers; NaN if there are none.
---@param numbers number[]
---@return number
function list.median(numbers)
  if #numbers == 0 then return NAN end
  local sorted = list.copy(numbers)
  table.sort(sorted)
  local below, above = sorted[(#sorted + 1) // 2], sorted[#sorted // 2 + 1] -- the same when the count is odd
  return (below + above) / 2
end

return list
