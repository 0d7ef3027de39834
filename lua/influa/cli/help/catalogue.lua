--- What Influa offers: its public functions and its models, with their documentation and their options.
local comments = require "influa.base.comments"
local influa = require "influa"
local list = require "influa.base.list"
local options = require "influa.base.options"
local registry = require "influa.modelling.registry"
local wrapped = require("influa.base.functions").wrapped

local catalogue = {}

---@class influa.PublicFunction
---@field name string the whole of it, such as "influa.nn.linear" or "Panel:slice"
---@field group string the table or class that holds it
---@field key string its name there
---@field action function

local LIBRARY = assert(debug.getinfo(1, "S")).source:match("^@(.*/)cli/")
local CLASSES = {
  Panel = "data.panel",
  Forecast = "forecast",
  Model = "modelling",
  Fitted = "modelling.fitted",
  Result = "run.result",
  Rows = "base.rows",
  Figure = "report.figure",
  Study = "cli.study",
}
local INTERNAL = { "kinds", "__index" }
local MAX_DEPTH = 2 -- tables below `influa`

--- What the comments say of a function. Those of the C core are found by name in their declaration file.
---@param action function
---@param name string
---@return influa.Documentation
function catalogue.documentation(action, name)
  local place = assert(debug.getinfo(wrapped[action] or action, "S"))
  if place.what ~= "C" then return comments.above(place.source:sub(2), place.linedefined) end
  local declaration = ("function tensor.%s("):format(name:match("[%w_]*$"))
  return comments.above_declaration(LIBRARY .. "tensor/core.d.lua", declaration)
end

--- Whether a member is a table of public functions, rather than a class, a constant or the models.
---@param key string
---@param value any
---@return boolean
local function is_namespace(key, value)
  if type(value) ~= "table" or value == influa.models then return false end
  return key:find("^%l") ~= nil and not list.contains(INTERNAL, key)
end

--- Adds a table's functions, and those of the tables in it.
---@param found influa.PublicFunction[]
---@param group string
---@param holder table
---@param depth integer
local function add_functions(found, group, holder, depth)
  for _, key in ipairs(list.keys(holder)) do
    local name = group .. "." .. key
    local value = holder[key]
    if type(value) == "function" then
      table.insert(found, { name = name, group = group, key = key, action = value })
    elseif depth < MAX_DEPTH and is_namespace(key, value) then
      add_functions(found, name, value, depth + 1)
    end
  end
end

---@param key string
---@param value any
---@return boolean
local function is_method(key, value)
  if type(value) ~= "function" or key:find("^__") then return false end
  local first_parameter = debug.getlocal(value, 1)
  return first_parameter == "self"
end

---@param found influa.PublicFunction[]
---@param group string
---@param class table
local function add_methods(found, group, class)
  for _, key in ipairs(list.keys(class)) do
    if is_method(key, class[key]) then
      table.insert(found, { name = group .. ":" .. key, group = group, key = key, action = class[key] })
    end
  end
end

--- Every public function, under its full name: those in `influa` and its tables, and the methods of its objects.
---@return influa.PublicFunction[]
function catalogue.functions()
  local found = {}
  add_functions(found, "influa", influa, 0)
  for _, name in ipairs(list.keys(CLASSES)) do
    add_methods(found, name, require("influa." .. CLASSES[name]))
  end
  add_methods(found, "Module", getmetatable(influa.nn.flatten()))
  return found
end

--- An option, as its help and its reference entry show it.
---@class influa.DescribedOption
---@field name string
---@field default string as it is written in Lua; "required"; or "" if it has none
---@field expected string what its value must be
---@field meaning string

---@param rules table<string, influa.Rule>
---@return influa.DescribedOption[]
local function described(rules)
  return list.map(list.keys(rules), function(name)
    local rule = rules[name]
    local default = rule.default == nil and "" or options.show(rule.default)
    if rule.required then default = "required" end
    return { name = name, default = default, expected = rule.expected, meaning = rule.meaning or "" }
  end)
end

--- A function's options, from their declaration.
---@param name string
---@return influa.DescribedOption[]
function catalogue.options(name) return described(options.declared(name)) end

--- A model's description, from the top of its file or from its `about`, and its options.
---@param name string
---@return string summary
---@return influa.DescribedOption[]
function catalogue.model(name)
  local definition = registry.definition(name)
  if not definition.built_in then return definition.about or "A model of your own.", described(definition.rules) end
  local path = assert(package.searchpath("influa.models." .. name, package.path))
  return comments.opening(path), described(definition.rules)
end

return catalogue
