--- The combinations of options that tuning tries: all of a grid's, or some at random.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"

local RANGE = {
  from = rules.required(rules.number(nil, -math.huge)),
  to = rules.required(rules.number(nil, -math.huge)),
  log = rules.of_type("boolean", false),
}
local MOST_DRAWS_FOR_EACH = 100 -- after which there are taken to be no more combinations

---@param values any
---@return boolean
local function is_range(values) return type(values) == "table" and next(values) ~= nil and values[1] == nil end

--- Every combination of the grid's values.
---@param grid table<string, any[]>
---@return table[]
local function combinations(grid)
  local all = { {} }
  for _, key in ipairs(list.keys(grid)) do
    local longer = {}
    for _, chosen in ipairs(all) do
      for _, value in ipairs(grid[key]) do
        table.insert(longer, list.merge(chosen, { [key] = value }))
      end
    end
    all = longer
  end
  return all
end

--- A value from a range: uniform, or log-uniform. It is whole if both ends are written so.
---@param key string
---@param given table
---@param share number from 0 to 1
---@return number
local function within_range(key, given, share)
  local range = rules.check("the range of " .. key, given, RANGE)
  if range.from > range.to or (range.log and range.from <= 0) then
    fail("bad_option", "the range of '%s' must run upwards, and on the log scale from above 0", key)
  end
  local is_whole = math.type(range.from) == "integer" and math.type(range.to) == "integer"
  local last = is_whole and range.to + 1 or range.to
  local value = range.from + (last - range.from) * share
  if range.log then value = range.from * (last / range.from) ^ share end
  if is_whole then return math.floor(value) end
  return tonumber(("%.3g"):format(value)) or value
end

---@param grid table
---@return table
local function random_combination(grid)
  local chosen = {}
  for _, key in ipairs(list.keys(grid)) do
    local values, share = grid[key], tensor.uniform({}):item()
    if is_range(values) then
      chosen[key] = within_range(key, values, share)
    else
      chosen[key] = values[math.floor(share * #values) + 1]
    end
  end
  return chosen
end

---@param grid table
---@param trials? integer how many to draw; all when absent
---@return table[]
local function candidates(grid, trials)
  for _, key in ipairs(list.keys(grid)) do
    local values = grid[key]
    if is_range(values) and not trials then
      fail("bad_option", "the grid has a range for '%s', so say how many `trials` to draw", key)
    end
    if not is_range(values) and (not list.is_list(values) or #values == 0) then
      fail("bad_option", "the grid must list values for '%s'", key)
    end
  end
  if not trials then return combinations(grid) end
  local drawn, seen = {}, {}
  for _ = 1, MOST_DRAWS_FOR_EACH * trials do
    local chosen = random_combination(grid)
    local name = rules.show(chosen)
    if not seen[name] then table.insert(drawn, chosen) end
    seen[name] = true
    if #drawn == trials then break end
  end
  if #drawn < trials then
    local template = "tuned: there are only %d combinations for %d trials; for fractions, write a range's ends as 1.0"
    log.warn("few_combinations", template, #drawn, trials)
  end
  return drawn
end

return candidates
