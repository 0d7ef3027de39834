--- The options that say how to read a table, and how they are written as flags.
local list = require "influa.base.list"
local options = require "influa.base.options"
local text = require "influa.base.text"

local reading_options = {}

---@class influa.ReadSettings
---@field time? string
---@field location? string
---@field value? string[]
---@field where table<string, any>
---@field calendar? influa.WeekSystem
---@field season_start? integer
---@field aggregate? "sum"|"mean"
---@field min_days? integer
---@field count? boolean
---@field sum_over? string[]
---@field repeats? "once"|"sum"
---@field cumulative? boolean
---@field missing? string[]
---@field bounds? number[]
---@field date_order? "dmy"|"mdy"
---@field decimal? "point"|"comma"
---@field encoding? string
---@field start? string
---@field as_of? string
---@field member? string
---@field sheet? string
---@field last_day? integer no option: a day that ends a week, when a join makes weeks of daily data again

local TEXT, FLAG = options.of_type("string"), options.of_type("boolean")
local CELL = options.rule(nil, "text or a number", function(value)
  if type(value) == "string" then return value end
  if type(value) == "number" then return text.exact(value) end
end)

---@param highest integer
---@return influa.Rule
local function up_to(highest)
  return options.rule(nil, ("a whole number from 1 to %d"):format(highest), function(value)
    if type(value) == "number" and value >= 1 and value <= highest then return math.tointeger(value) end
  end)
end

local RULES = {
  time = TEXT,
  location = TEXT,
  value = options.list(TEXT),
  where = options.of_type("table", {}),
  calendar = options.choice(nil, { "mmwr", "iso" }),
  season_start = up_to(53),
  aggregate = options.choice(nil, { "sum", "mean" }),
  min_days = up_to(7),
  count = FLAG,
  sum_over = options.list(TEXT),
  repeats = options.choice(nil, { "once", "sum" }),
  cumulative = FLAG,
  missing = options.list(CELL),
  bounds = options.range(),
  date_order = options.choice(nil, { "dmy", "mdy" }),
  decimal = options.choice(nil, { "point", "comma" }),
  encoding = TEXT,
  start = TEXT,
  as_of = TEXT,
  member = TEXT,
  sheet = TEXT,
}

reading_options.NAMES = list.keys(RULES)

--- The options, checked and with their defaults.
---@param given? table
---@param owner? string
---@return influa.ReadSettings
function reading_options.complete(given, owner) return options.check(owner or "read", given, RULES) end

--- The flag for an option: "--date-order".
---@param name string
---@return string
function reading_options.flag(name) return "--" .. name:gsub("_", "-") end

--- Options as the words of a command line.
---@param given table
---@return string[]
function reading_options.words(given)
  local words = {}
  ---@param name string
  ---@param value any
  local function add(name, value)
    local flag = reading_options.flag(name)
    if value == true then return table.insert(words, flag) end
    if tostring(value):find("^%-") then return table.insert(words, flag .. "=" .. value) end
    list.extend(words, { flag, tostring(value) })
  end
  for _, name in ipairs(list.keys(given)) do
    local value = given[name]
    if name == "where" then
      for _, column in ipairs(list.keys(value)) do
        for _, cell in ipairs(options.list(CELL).convert(value[column])) do
          add(name, column .. "=" .. cell)
        end
      end
    elseif name == "bounds" then
      add(name, table.concat(value, ","))
    else
      for _, item in ipairs(type(value) == "table" and value or { value }) do
        add(name, item)
      end
    end
  end
  return words
end

return reading_options
