--- Options are one table, checked on entry against a table of rules.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"

local options = {}

--- How an option is written on the command line, where that does not follow from its name and its rule.
---@class influa.FlagForm
---@field name? string such as "--task", or with an alias "--models --model"
---@field placeholder? string such as "COL"
---@field meaning? string if the option's own sentence does not fit the flag
---@field is_switch? boolean whether it takes no value, as the flag of a boolean option does not
---@field is_repeated? boolean whether it is given once for each item of a list
---@field is_single? boolean whether it gives a list of just one item, which may then have commas in it
---@field has_spaces? boolean whether the items of its list may have spaces in them
---@field parse? fun(word: string): any gives a word's value, or fails
---@field combine? fun(values: any[]): any makes the option's value of a repeated flag's values

---@class influa.Rule
---@field default any
---@field expected string finishes the sentence "must be ..."
---@field convert fun(value: any): any gives nil for a value that it does not accept
---@field required? boolean
---@field implied? boolean whether it was only guessed from a default
---@field meaning? string what the option does
---@field type? string the Lua type that it accepts, if it accepts any value of one type
---@field choices? string[]
---@field item? influa.Rule of a list's items
---@field from_text? fun(word: string): any the value that a word on the command line means; by default the word
---@field placeholder? string what stands for the value in a command's help, such as "N"
---@field flag? influa.FlagForm
local Rule = {}
Rule.__index = Rule

--- The same rule, with a sentence on what the option does, for `help` and `influa models`.
---@param meaning? string
---@return influa.Rule
function Rule:means(meaning) return setmetatable(list.merge(self, { meaning = meaning }), Rule) end

--- The same rule, with how its flag is written.
---@param form influa.FlagForm
---@return influa.Rule
function Rule:as_flag(form) return setmetatable(list.merge(self, { flag = list.merge(self.flag, form) }), Rule) end

--- The same rule with another default, or with none.
---@param default any
---@return influa.Rule
function Rule:with_default(default)
  local rule = setmetatable(list.merge(self), Rule)
  rule.default = default
  return rule
end

--- A rule of your own.
---@param default any
---@param expected string
---@param convert fun(value: any): any
---@return influa.Rule
function options.rule(default, expected, convert)
  return setmetatable({ default = default, expected = expected, convert = convert }, Rule)
end

--- A rule with more fields.
---@param rule influa.Rule
---@param fields table
---@return influa.Rule
local function extended(rule, fields) return setmetatable(list.merge(rule, fields), Rule) end

---@param word string
---@return integer?
local function integer_from_text(word) return math.tointeger(tonumber(word:match("^%-?%d+$"))) end

--- LOW,HIGH as a range. A bound that is left out, or is "inf", sets no limit.
---@param word string
---@return number[]?
local function range_from_text(word)
  local low, high = word:gsub("%-?inf", ""):match("^%s*([^,%s]*)%s*,%s*([^,%s]*)%s*$")
  local lowest = low == "" and -math.huge or tonumber(low)
  local highest = high == "" and math.huge or tonumber(high)
  if lowest and highest then return { lowest, highest } end
  return nil
end

--- A rule for a whole number.
---@param default? integer
---@param least? integer default 1
---@param most? integer
---@return influa.Rule
function options.integer(default, least, most)
  least = least or 1
  local expected = ("a whole number, at least %d"):format(least)
  if most then expected = ("a whole number from %d to %d"):format(least, most) end
  local rule = options.rule(default, expected, function(value)
    if type(value) == "number" and value >= least and value <= (most or value) then return math.tointeger(value) end
  end)
  return extended(rule, { from_text = integer_from_text, placeholder = "N" })
end

--- A rule for a number in a range.
---@param default? number
---@param least? number default 0
---@param below? number
---@return influa.Rule
function options.number(default, least, below)
  least = least or 0
  below = below or math.huge
  local expected = "a number"
  if least > -math.huge then expected = expected .. ", at least " .. least end
  if below < math.huge then expected = expected .. " and below " .. below end
  local rule = options.rule(default, expected, function(value)
    if type(value) == "number" and value >= least and value < below then return value end
  end)
  return extended(rule, { from_text = tonumber, placeholder = "X" })
end

--- A rule for a lowest and a highest number, either of which may be infinite.
---@return influa.Rule
function options.range()
  local rule = options.rule(nil, "two numbers, the lower first", function(value)
    if not list.is_list(value) or #value ~= 2 then return nil end
    if type(value[1]) == "number" and type(value[2]) == "number" and value[1] < value[2] then
      return list.copy(value)
    end
  end)
  return extended(rule, { from_text = range_from_text, placeholder = "LOW,HIGH" })
end

--- A rule for any value of a Lua type.
---@param kind string such as "boolean", "string", "table" or "function"
---@param default any
---@return influa.Rule
function options.of_type(kind, default)
  local expected = kind == "boolean" and "true or false" or "a " .. kind
  local rule = options.rule(default, expected, function(value)
    if type(value) == kind then return value end
  end)
  return extended(rule, { type = kind })
end

--- A rule for one of some names.
---@param default? string
---@param choices string[]
---@return influa.Rule
function options.choice(default, choices)
  local allowed = list.positions(choices)
  local rule = options.rule(default, "one of " .. table.concat(choices, ", "), function(value)
    if allowed[value] then return value end
  end)
  return extended(rule, { choices = choices })
end

--- A rule for a list. A single item counts as a list of one.
---@param item influa.Rule
---@param default? any[]
---@return influa.Rule
function options.list(item, default)
  local rule = options.rule(default, item.expected .. ", or a list of such", function(value)
    if not list.is_list(value) or getmetatable(value) then value = { value } end
    local out = {}
    for i, element in ipairs(value) do
      out[i] = item.convert(element)
      if out[i] == nil then return nil end
    end
    return out
  end)
  return extended(rule, { item = item, placeholder = "A,B" })
end

--- A rule that accepts anything.
---@param default any
---@return influa.Rule
function options.any(default)
  return options.rule(default, "anything", function(value) return value end)
end

--- The same rule, for an option that must be given.
---@param rule influa.Rule
---@return influa.Rule
function options.required(rule) return setmetatable(list.merge(rule, { required = true }), Rule) end

--- The rule that a bare default implies, as in a user's model: any value of its own type.
---@param default any
---@return influa.Rule
local function rule_like(default)
  if type(default) == "number" then return options.number(default, -math.huge) end
  return options.of_type(type(default), default)
end

--- The rules with other defaults, and with more rules.
---@param rules table<string, influa.Rule>
---@param defaults table a default or a rule, by option
---@return table<string, influa.Rule>
function options.with_defaults(rules, defaults)
  local out = list.merge(rules)
  for key, default in pairs(defaults) do
    if getmetatable(default) == Rule and default.implied and rules[key] then -- a bare default, passed on
      out[key] = setmetatable(list.merge(rules[key], { default = default.default }), Rule)
    elseif getmetatable(default) == Rule then
      out[key] = default:means(default.meaning or (rules[key] and rules[key].meaning))
    elseif rules[key] then
      out[key] = setmetatable(list.merge(rules[key], { default = default }), Rule)
    else
      out[key] = setmetatable(list.merge(rule_like(default), { implied = true }), Rule)
    end
  end
  return out
end

--- A value as it would be written in Lua, cut short when deep.
---@param value any
---@param depth? integer
---@return string
function options.show(value, depth)
  depth = depth or 0
  if type(value) == "string" then return ('"%s"'):format(text.printable(value)) end
  if type(value) ~= "table" or getmetatable(value) then return tostring(value):match("[^\n]*") or "" end
  if depth > 3 then return "{...}" end
  local parts = list.map(list.keys(value), function(key, position)
    local shown = options.show(value[key], depth + 1)
    if key == position then return shown end
    return tostring(key) .. " = " .. shown
  end)
  if #parts == 0 then return "{}" end
  return "{ " .. text.listing(parts, 30) .. " }"
end

--- Plain data as Lua that gives it back.
---@param value any
---@return string
function options.literal(value)
  if type(value) == "string" then return (("%q"):format(value):gsub("\n", "n")) end
  if type(value) ~= "table" then return (tostring(value):gsub("inf", "math.huge")) end
  local parts = list.map(list.keys(value), function(key, position)
    if key == position then return options.literal(value[key]) end
    local is_name = type(key) == "string" and key:find("^[%a_][%w_]*$") and load("local " .. key) ~= nil
    return (is_name and key or "[" .. options.literal(key) .. "]") .. " = " .. options.literal(value[key])
  end)
  return "{ " .. table.concat(parts, ", ") .. " }"
end

---@param owner string
---@param key string
---@param rule influa.Rule
---@param value any
---@return any
local function check_one(owner, key, rule, value)
  if value == nil then value = rule.default end
  if value == nil then
    if rule.required then fail("missing_option", "%s: option '%s' is required (%s)", owner, key, rule.expected) end
    return nil
  end
  local converted = rule.convert(value)
  if converted == nil then
    fail("bad_option", "%s: option '%s' must be %s, not %s", owner, key, rule.expected, options.show(value))
  end
  return converted
end

--- Returns the options with defaults filled in. An unknown key is an error that suggests the nearest one.
---@param owner string who the options are for
---@param given table?
---@param rules table<string, influa.Rule>
---@return any
function options.check(owner, given, rules)
  if given == nil then given = {} end
  if type(given) ~= "table" then
    fail("bad_argument", "%s: options must be a table, not %s", owner, options.show(given))
  end
  for _, key in ipairs(list.keys(given)) do
    if not rules[key] then
      fail("unknown_option", "%s: unknown option '%s'; %s", owner, key, text.suggest(key, list.keys(rules)))
    end
  end
  local checked = {}
  for _, key in ipairs(list.keys(rules)) do
    checked[key] = check_one(owner, key, rules[key], given[key])
  end
  return checked
end

local declared = {} ---@type table<string, table<string, influa.Rule>>

--- Declares the options of a public function, and returns them. Its help, its entry in the API reference and the flags
--- of any command that calls it are all made from this.
---@param name string as a script writes it: "influa.backtest" or "Panel:join"
---@param rules table<string, influa.Rule>
---@return table<string, influa.Rule> rules
function options.declare(name, rules)
  declared[name] = rules
  return rules
end

--- The options of a public function whose module has been loaded; none if it takes none.
---@param name string
---@return table<string, influa.Rule>
function options.declared(name) return declared[name] or {} end

--- Warns of each option that was given but has no effect. `reasons` says why, by option.
---@param owner string
---@param given table?
---@param reasons table<string, string>
function options.warn_unused(owner, given, reasons)
  for _, key in ipairs(list.keys(reasons)) do
    if given and given[key] ~= nil then
      log.warn("unused_option", "%s: option '%s' has no effect: %s", owner, key, reasons[key])
    end
  end
end

--- Splits a table such as `{ "mae", "rmse", by = "horizon" }` into its list and its named options.
---@param given table?
---@return any[] items
---@return table named
function options.split_list(given)
  local items, named = list.copy(given or {}), list.merge(given)
  for position = 1, #items do
    named[position] = nil
  end
  return items, named
end

--- Looks a name up, or fails with a suggestion.
---@generic T
---@param kind string
---@param name any
---@param choices table<string, T>
---@return T
function options.pick(kind, name, choices)
  local found = rawget(choices, name)
  if found == nil then
    fail("unknown_name", "unknown %s '%s'; %s", kind, tostring(name), text.suggest(name, list.keys(choices)))
  end
  return found
end

return options
