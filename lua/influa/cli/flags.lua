--- Makes a command's flags from the library's declarations of its options, so that each option is declared once.
--- The option `training_weeks` becomes --training-weeks, and `peak`, which is true by default, becomes --no-peak.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local text = require "influa.base.text"

local flags = {}

---@param rule influa.Rule
---@return influa.FlagForm
local function form_of(rule) return rule.flag or {} end

--- Whether an option's flag takes no value.
---@param rule influa.Rule
---@return boolean
function flags.is_switch(rule) return rule.type == "boolean" or form_of(rule).is_switch == true end

--- The flag for an option: "--date-order".
---@param key string
---@param rule influa.Rule
---@return string
function flags.name(key, rule)
  local prefix = flags.is_switch(rule) and rule.default == true and "--no-" or "--"
  return form_of(rule).name or prefix .. key:gsub("_", "-")
end

--- The key under which argparse keeps a flag's value.
---@param flag string
---@return string
local function target_of(flag) return (flag:match("^%-%-(%S+)") or flag):gsub("%-", "_") .. "" end

--- Gives one word's value, or else nil and what is wrong with the word.
---@param flag string
---@param rule influa.Rule
---@return influa.Converter
local function word_converter(flag, rule)
  return function(word)
    local value = word ---@type any
    if rule.from_text then value = rule.from_text(word) end
    if value ~= nil and rule.convert(value) ~= nil then return value end
    local problem = ("%s must be %s, not '%s'"):format(flag, rule.expected, text.printable(word))
    if rule.choices then problem = problem .. "; " .. text.suggest(word, rule.choices) end
    return nil, problem
  end
end

--- A converter for a comma-separated list without repeats.
---@param convert? influa.Converter for each item
---@param has_spaces? boolean whether an item may have spaces in it; otherwise they separate items too
---@return influa.Converter
function flags.list_converter(convert, has_spaces)
  return function(word)
    local items = {}
    for part in word:gmatch(has_spaces and "[^,%s][^,]*" or "[^,%s]+") do
      local written = part:gsub("%s+$", "")
      local item, problem = (convert or tostring)(written)
      if item == nil then return nil, problem end
      if list.contains(items, item) then
        log.warn("repeated_item", "%s is repeated in '%s', but counts once", written, word)
      else
        table.insert(items, item)
      end
    end
    if #items == 0 then return nil, "a list cannot be empty" end
    return items
  end
end

---@param flag string
---@param rule influa.Rule
---@return influa.Converter
local function converter(flag, rule)
  local form = form_of(rule)
  if form.parse then
    return function(word)
      local ok, result = errors.try(form.parse, word)
      if ok then return result end
      return nil, ("%s: %s"):format(flag, result.message)
    end
  end
  if rule.item and form.is_repeated then return word_converter(flag, rule.item) end
  if rule.item and not form.is_single then
    return flags.list_converter(word_converter(flag, rule.item), form.has_spaces)
  end
  return word_converter(flag, rule)
end

--- The option's meaning, with what else a user of its flag needs to know.
---@param rule influa.Rule
---@return string
local function description_of(rule)
  local form, sentences = form_of(rule), {}
  table.insert(sentences, form.meaning or rule.meaning)
  if form.is_repeated then table.insert(sentences, "May be repeated.") end
  local default = rule.default
  if list.is_list(default) and #default > 0 then default = table.concat(default, ",") end
  if type(default) == "string" or type(default) == "number" then
    table.insert(sentences, ("The default is %s."):format(default))
  end
  return table.concat(sentences, " ")
end

--- Adds one option's flag.
---@param parser table
---@param key string
---@param rule influa.Rule
---@return table element argparse's
local function add_flag(parser, key, rule)
  local form, name = form_of(rule), flags.name(key, rule)
  if flags.is_switch(rule) then return parser:flag(name, description_of(rule)) end
  local element = parser:option(name, description_of(rule))
  element:convert(converter(name:match("^%S+") or name, rule))
  local placeholder = rule.choices and "{" .. table.concat(rule.choices, ",") .. "}" or rule.placeholder
  element:argname(form.placeholder or placeholder or "TEXT")
  if form.is_repeated then element:count("*") end
  if rule.required then element:count(1) end
  return element
end

--- Adds a flag for each of some options, in that order, and under a heading in the help if there is one.
---@param parser table
---@param rules table<string, influa.Rule> as `options.declared` gives them
---@param keys string[]
---@param heading? string
function flags.add(parser, rules, keys, heading)
  local elements = list.map(keys, function(key) return add_flag(parser, key, options.pick("option", key, rules)) end)
  if heading then parser:group(heading, table.unpack(elements)) end
end

--- What the flags say, as options for the library. A flag that was not typed is left out, so that the library's own
--- default applies.
---@param parsed table
---@param rules table<string, influa.Rule>
---@param keys string[]
---@return table
function flags.values(parsed, rules, keys)
  local given = {}
  for _, key in ipairs(keys) do
    local rule = rules[key]
    local form, value = form_of(rule), parsed[target_of(flags.name(key, rule))]
    if flags.is_switch(rule) and value then
      given[key] = rule.default ~= true
    elseif form.is_repeated and value and #value > 0 then
      given[key] = form.combine and form.combine(value) or value
    elseif not form.is_repeated then
      given[key] = value
    end
  end
  return given
end

return flags
