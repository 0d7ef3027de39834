--- What each of a round's columns is for. Hubs name them as they like, so this goes by their values too.
local list = require "influa.base.list"
local names = require "influa.read.names"

---@class influa.HubColumns
---@field task_ids string[] ordered as they are written
---@field all string[] the same, and then the three that hold the forecast
---@field kinds table<string, influa.ColumnKind>
---@field round? string the round's date
---@field is_round_id boolean whether that column holds the round's id
---@field target string[]
---@field horizon? string
---@field end_date? string
---@field place? string
---@field others string[] such as an age group
---@field derived table<string, integer?> those that the hub says follow from the rest

local OUTPUT_COLUMNS = { "output_type", "output_type_id", "value" }

---@param values any[]
---@return influa.ColumnKind
local function kind_of(values)
  local known = list.filter(values, function(value) return type(value) ~= "userdata" and value ~= "NA" end)
  ---@param test fun(value: any): any
  ---@return boolean
  local function all_are(test) return #known > 0 and list.all(known, test) end
  if all_are(function(value) return type(value) == "number" and value % 1 == 0 end) then return "integer" end
  if all_are(function(value) return type(value) == "number" end) then return "number" end
  if all_are(function(value) return tostring(value):find("^%d%d%d%d%-%d%d%-%d%d$") end) then return "date" end
  return "text"
end

--- The first column whose name has the first of these words that any has.
---@param columns string[]
---@param words string[]
---@return string?
local function named_with(columns, words)
  for _, word in ipairs(words) do
    local found = list.find(columns, function(column) return column:lower():find(word, 1, true) end)
    if found then return found end
  end
  return nil
end

--- A column that is named like one of places, or else the one with most values.
---@param columns string[]
---@param listed table<string, any[]>
---@return string?
local function place_among(columns, listed)
  local sorted = list.copy(columns)
  table.sort(sorted, function(a, b)
    local a_rank = names.LOCATION[names.key(a)] or math.huge
    local b_rank = names.LOCATION[names.key(b)] or math.huge
    if a_rank ~= b_rank then return a_rank < b_rank end
    if #listed[a] ~= #listed[b] then return #listed[a] > #listed[b] end
    return a < b
  end)
  local best = sorted[1]
  if best and names.STRATUM[names.key(best)] then return nil end
  return best
end

---@param tasks influa.HubTask[]
---@return string[]
local function target_columns(tasks)
  local found = {}
  for _, task in ipairs(tasks) do
    for _, target in ipairs(task.targets) do
      found = list.merge(found, target.keys)
    end
  end
  return list.keys(found)
end

---@param listed table<string, any[]> every value that the tasks list, by column
---@param tasks influa.HubTask[]
---@param id_column? string the one that holds the round's id
---@param derived string[]
---@return influa.HubColumns
local function columns_of(listed, tasks, id_column, derived)
  local free = list.keys(listed)
  local kinds, ordered = {}, {}
  for _, column in ipairs(free) do
    kinds[column] = kind_of(listed[column])
  end

  ---@param kind influa.ColumnKind
  ---@return string[]
  local function free_of_kind(kind)
    return list.filter(free, function(column) return kinds[column] == kind end)
  end

  --- Gives a column its place in the order, so that it can have no other role.
  ---@param claimed? string
  ---@return string? claimed
  local function claim(claimed)
    free = list.filter(free, function(column) return column ~= claimed end)
    list.extend(ordered, { claimed })
    return claimed
  end

  local round = claim(id_column or named_with(free_of_kind("date"), { "reference", "origin", "forecast" }))
  local target = target_columns(tasks)
  for _, column in ipairs(target) do
    claim(column)
  end
  local horizon = claim(named_with(free_of_kind("integer"), { "horizon", "ahead", "lead", "step", "week" }))
  local end_date = claim(named_with(free_of_kind("date"), { "end", "target", "" }))
  local place = claim(place_among(free, listed))
  local task_ids = list.concat(ordered, free)
  return {
    task_ids = task_ids,
    all = list.concat(task_ids, OUTPUT_COLUMNS),
    kinds = kinds,
    round = round,
    is_round_id = id_column ~= nil,
    target = target,
    horizon = horizon,
    end_date = end_date,
    place = place,
    others = free,
    derived = list.positions(derived),
  }
end

return columns_of
