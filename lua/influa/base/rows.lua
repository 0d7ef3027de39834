--- A small table of results: a list of rows, with key columns that say which and value columns that say how much.
local csv = require "influa.base.csv"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local text = require "influa.base.text"

---@class influa.Rows
---@field keys string[]
---@field values string[]
---@field [integer] table
local Rows = {}
Rows.__index = Rows

local COUNTS = { n = true, zeros = true }

--- A table that prints, pivots and goes in reports, from key columns, value columns and a list of rows.
---@param keys string[]
---@param values string[]
---@param rows table[]
---@return influa.Rows
function Rows.new(keys, values, rows) return setmetatable(list.merge(rows, { keys = keys, values = values }), Rows) end

--- Rows may hold more than their listed columns.
---@param rows influa.Rows
---@param name string
local function check_column(rows, name)
  if list.find(rows, function(row) return row[name] ~= nil end) then return end
  options.pick("column", name, list.positions(list.concat(rows.keys, rows.values)))
end

--- The rows for which a function is true.
---@param keep fun(row: table): any
---@return influa.Rows
function Rows:filter(keep) return Rows.new(self.keys, self.values, list.filter(self, keep)) end

--- The rows with a value in this column, lowest first.
---@param name string
---@return influa.Rows
function Rows:sorted(name)
  check_column(self, name)
  local rows = self:filter(function(row) return row[name] and numbers.is_known(row[name]) end)
  local position = list.positions(self)
  table.sort(rows, function(a, b)
    if a[name] == b[name] then return position[a] < position[b] end
    return a[name] < b[name]
  end)
  return rows
end

--- The rows that match, as in `scores:where { model = "lstm" }`.
---@param wanted table
---@return influa.Rows
function Rows:where(wanted)
  for key in pairs(wanted) do
    options.pick("column", key, list.positions(self.keys))
  end
  return self:filter(function(row)
    for key, value in pairs(wanted) do
      if row[key] ~= value then return false end
    end
    return true
  end)
end

--- The one row that matches.
---@param wanted table
---@return table
function Rows:get(wanted)
  local found = self:where(wanted)
  if #found ~= 1 then fail("ambiguous_row", "get: %d rows match %s", #found, options.show(wanted)) end
  return found[1]
end

--- One column, as a list.
---@param name string
---@return any[]
function Rows:column(name)
  check_column(self, name)
  return list.pluck(self, name)
end

--- The rows in groups that differ only in one key, in their first order.
---@param rows influa.Rows
---@param key string
---@return string[] other_keys
---@return table[][] groups
local function group_over(rows, key)
  options.pick("column", key, list.positions(rows.keys))
  local others = list.filter(rows.keys, function(other) return other ~= key end)
  local groups, by_name = {}, {}
  for _, row in ipairs(rows) do
    local name = table.concat(list.map(others, function(other) return tostring(row[other]) end), "\0")
    if not by_name[name] then
      by_name[name] = {}
      groups[#groups + 1] = by_name[name]
    end
    table.insert(by_name[name], row)
  end
  return others, groups
end

--- Removes a key by combining its rows' values, NaN apart. Counts are summed.
---@param key string
---@param combine fun(values: number[]): number
---@return influa.Rows
function Rows:combine(key, combine)
  local keys, groups = group_over(self, key)
  local combined = list.map(groups, function(group)
    local row = list.merge(group[1])
    row[key] = nil
    for _, name in ipairs(self.values) do
      local known = {}
      for _, member in ipairs(group) do
        if member[name] and numbers.is_known(member[name]) then table.insert(known, member[name]) end
      end
      if COUNTS[name] then
        row[name] = numbers.round(list.sum(known))
      else
        row[name] = combine(known)
      end
    end
    return row
  end)
  return Rows.new(keys, self.values, combined)
end

--- The mean over a key, as in the mean of the states' RMSE: `scores:mean("location")`.
---@param key string
---@return influa.Rows
function Rows:mean(key) return self:combine(key, list.mean) end

--- The median over a key.
---@param key string
---@return influa.Rows
function Rows:median(key) return self:combine(key, list.median) end

--- The sample standard deviation; NaN of fewer than two numbers.
---@param values number[]
---@return number
local function standard_deviation(values)
  if #values < 2 then return numbers.NAN end
  local mean = list.mean(values)
  local squares = list.map(values, function(value) return (value - mean) ^ 2 end)
  return math.sqrt(list.sum(squares) / (#values - 1))
end

--- One value's mean over a key, with its standard deviation as `sd`: `scores:spread("seed", "rmse")`.
---@param key string
---@param value? string by default the first
---@return influa.Rows
function Rows:spread(key, value)
  value = value or self.values[1]
  check_column(self, value)
  local means, deviations = self:mean(key), self:combine(key, standard_deviation)
  for i, row in ipairs(means) do
    row.sd = deviations[i][value]
  end
  return Rows.new(means.keys, { value, "sd" }, means)
end

--- A column for each value of a key, as in `scores:pivot("horizon", "rmse")`.
---@param key string
---@param value? string by default the first
---@return influa.Rows
function Rows:pivot(key, value)
  value = value or self.values[1]
  check_column(self, value)
  local keys, groups = group_over(self, key)
  local columns = {}
  local rows = list.map(groups, function(group)
    local row = {}
    for _, other in ipairs(keys) do
      row[other] = group[1][other]
    end
    for _, member in ipairs(group) do
      local name = tostring(member[key])
      table.insert(columns, name)
      row[name] = member[value]
    end
    return row
  end)
  return Rows.new(keys, list.distinct(columns), rows)
end

--- The column names, and each row as a list. An absent value is NaN.
---@return string[] header
---@return any[][] cells
function Rows:cells()
  local header = list.concat(self.keys, self.values)
  local cells = list.map(self, function(row)
    return list.map(header, function(name) return row[name] or numbers.NAN end)
  end)
  return header, cells
end

--- The rows as CSV text.
---@return string
function Rows:to_csv() return csv.format(self:cells()) end

function Rows:__tostring() return text.table(self:cells()) end

return Rows
