--- Options are one table, checked on entry against a table of rules.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local text = require "influa.base.text"

local options = {}

---@class influa.Rule
---@field default any
---@field expected string finishes the sentence "must be ..."
---@field convert fun(value: any): any gives nil for a value that it does not accept
---@field required? boolean
local Rule = {}

--- A rule of your own.
---@param default any
---@param expected string
---@param convert fun(value: any): any
---@return influa.Rule
function options.rule(default, expected, convert)
  return setmetatable({ default = default, expected = expected, convert = convert }, Rule)
end

--- A rule for a whole number.
---@param default? integer
---@param least? integer default 1
---@return influa.Rule
function options.integer(default, least)
  least = least or 1
  return options.rule(default, ("a whole number, at least %d"):format(least), function(value)
    local whole = type(value) == "number" and math.tointeger(value)
    return whole and whole >= least and whole or nil
  end)
end

--- A rule for a number in a range.
---@param default? number
---@param least? number default 0
---@param below? number
---@return influa.Rule
function options.number(default, least, below)
  least, below = least or 0, below or math.huge
  local expected = "a number" .. (least > -math.huge and ", at least " .. least or "")
  return options.rule(default, expected .. (below < math.huge and " and below " .. below or ""), function(value)
    return type(value) == "number" and value >= least and value < below and value or nil
  end)
end

--- A rule for any value of a Lua type.
---@param kind "boolean"|"string"|"table"|"function"
---@param default any
---@return influa.Rule
function options.of_type(kind, default)
  return options.rule(default, kind == "boolean" and "true or false" or "a " .. kind, function(value)
    if type(value) == kind then return value end
  end)
end

--- A rule for one of some names.
---@param default? string
---@param choices string[]
---@return influa.Rule
function options.choice(default, choices)
  local allowed = list.positions(choices)
  return options.rule(default, "one of " .. table.concat(choices, ", "), function(value)
    return allowed[value] and value or nil
  end)
end

--- A single item counts as a list of one.
---@param item influa.Rule
---@param default? any[]
---@return influa.Rule
function options.list(item, default)
  return options.rule(default, item.expected .. ", or a list of such", function(value)
    if not list.is_list(value) or getmetatable(value) then value = { value } end
    local out = {}
    for i, element in ipairs(value) do
      out[i] = item.convert(element)
      if out[i] == nil then return nil end
    end
    return out
  end)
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
function options.required(rule)
  return setmetatable(list.merge(rule, { required = true }), Rule)
end

--- The rules with other defaults.
---@param rules table<string, influa.Rule>
---@param defaults table
---@return table<string, influa.Rule>
function options.with_defaults(rules, defaults)
  local out = list.merge(rules)
  for key, default in pairs(defaults) do
    local is_rule = getmetatable(default) == Rule
    if rules[key] and not is_rule then
      out[key] = setmetatable(list.merge(rules[key], { default = default }), Rule)
    elseif is_rule then
      out[key] = default
    else -- a bare default, as in a user's model, accepts its own type
      out[key] = type(default) == "number" and options.number(default, -math.huge)
        or options.of_type(type(default), default)
    end
  end
  return out
end

--- A value as it would be written in Lua, cut short when deep.
---@param value any
---@param depth? integer
---@return string
function options.show(value, depth)
  if type(value) == "string" then return ('"%s"'):format(text.printable(value)) end
  if type(value) ~= "table" or getmetatable(value) then return (tostring(value):match("[^\n]*")) end
  if (depth or 0) > 3 then return "{...}" end
  local parts = list.map(list.keys(value), function(key, position)
    return (key == position and "" or tostring(key) .. " = ") .. options.show(value[key], (depth or 0) + 1)
  end)
  return #parts == 0 and "{}" or "{ " .. text.listing(parts, 30) .. " }"
end

--- Returns the options with defaults filled in. An unknown key is an error that suggests the nearest one.
---@param owner string who the options are for
---@param given table?
---@param rules table<string, influa.Rule>
---@return table
function options.check(owner, given, rules)
  if given == nil then given = {} end
  if type(given) ~= "table" then fail("%s: options must be a table, not %s", owner, options.show(given)) end
  for _, key in ipairs(list.keys(given)) do
    if not rules[key] then fail("%s: unknown option '%s'; %s", owner, key, text.suggest(key, list.keys(rules))) end
  end
  local checked = {}
  for _, key in ipairs(list.keys(rules)) do
    local rule, value = rules[key], given[key]
    if value == nil then value = rule.default end
    if value == nil and rule.required then fail("%s: option '%s' is required (%s)", owner, key, rule.expected) end
    if value ~= nil then
      checked[key] = rule.convert(value)
      if checked[key] == nil then
        fail("%s: option '%s' must be %s, not %s", owner, key, rule.expected, options.show(value))
      end
    end
  end
  return checked
end

--- Looks a name up, or fails with a suggestion.
---@generic T
---@param kind string
---@param name any
---@param choices table<string, T>
---@return T
function options.pick(kind, name, choices)
  local found = rawget(choices, name)
  if found == nil then fail("unknown %s '%s'; %s", kind, tostring(name), text.suggest(name, list.keys(choices))) end
  return found
end

return options
