--- `help(x)` and the API reference, both read from the comments above each function.
local files = require "influa.base.files"
local list = require "influa.base.list"
local options = require "influa.base.options"
local registry = require "influa.model.registry"
local text = require "influa.base.text"

require "influa.models" -- offers the built-in ones

local help = {}

local LIBRARY = debug.getinfo(1, "S").source:match("^@(.*/)cli/")
local CLASSES = {
  Panel = "data.panel", Forecast = "data.forecast", Model = "model", Fitted = "model.fitted",
  Result = "evaluate.result", Rows = "base.rows", Figure = "report.figure", Study = "cli.study",
}
local INTERNAL = list.positions { "kinds", "__index" }

local sources = setmetatable({}, { __index = function(known, path)
  known[path] = {}
  for line in (files.kind(path) and files.read(path) or ""):gmatch("[^\n]*") do table.insert(known[path], line) end
  return known[path]
end })

---@class influa.Documentation
---@field summary string
---@field parameters string[] names
---@field details string[] the @param and @return lines

--- The comment that ends just above a line.
---@param lines string[]
---@param below integer
---@return influa.Documentation
local function comment_above(lines, below)
  local first, found, words = below, { parameters = {}, details = {} }, {}
  while (lines[first - 1] or ""):find("^%s*%-%-%-") do first = first - 1 end
  for i = first, below - 1 do
    local tag, rest = lines[i]:match("^%s*%-%-%-@(%a+) (.*)$")
    if tag == "param" then table.insert(found.parameters, rest:match("%S+")) end
    if tag == "param" or tag == "return" then
      table.insert(found.details, (tag == "return" and "returns " or "") .. rest)
    end
    if not tag then words[#words + 1] = lines[i]:match("^%s*%-%-%- ?(.*)$") end
  end
  found.summary = table.concat(words, " "):gsub("%s+", " ")
  return found
end

--- What the comments say of a function. Those of the C core are found by name in their declaration file.
---@param action function
---@param name string
---@return influa.Documentation
function help.documentation(action, name)
  local place = debug.getinfo(action, "S")
  if place.what ~= "C" then return comment_above(sources[place.source:sub(2)], place.linedefined) end
  local lines = sources[LIBRARY .. "tensor/core.d.lua"]
  local start = ("function tensor.%s("):format(name:match("[%w_]*$"))
  for i, line in ipairs(lines) do
    if line:sub(1, #start) == start then return comment_above(lines, i) end
  end
  return comment_above({}, 1)
end

--- Every public function, under its full name: those in `influa` and its tables, and the methods of its objects.
---@return { name: string, group: string, action: function }[]
function help.functions()
  local found, influa = {}, require "influa"
  local function add(group, separator, holder, depth)
    for _, key in ipairs(list.keys(holder)) do
      local value, method = holder[key], separator == ":"
      local is_method = method and type(value) == "function" and debug.getlocal(value, 1) == "self"
        and not key:find("^__")
      if is_method or not method and type(value) == "function" then
        found[#found + 1] = { name = group .. separator .. key, group = group, action = value }
      elseif not method and type(value) == "table" and depth < 2 and not INTERNAL[key] and value ~= influa.models
        and key:find("^%l") then
        add(group .. "." .. key, ".", value, depth + 1)
      end
    end
  end
  add("influa", ".", influa, 0)
  for _, name in ipairs(list.keys(CLASSES)) do add(name, ":", require("influa." .. CLASSES[name]), 0) end
  add("Module", ":", getmetatable(influa.nn.flatten()), 0)
  return found
end

--- A model's description, from the top of its file, and its options.
---@param name string
---@return string summary
---@return string[][] rows each option's name, default and kind
function help.model(name)
  local rules, lines, last = registry.definition(name).rules, sources[LIBRARY .. "models/" .. name .. ".lua"], 0
  while (lines[last + 1] or ""):find("^%-%-%- ") do last = last + 1 end
  return comment_above(lines, last + 1).summary, list.map(list.keys(rules), function(key)
    return { key, rules[key].default == nil and "" or options.show(rules[key].default), rules[key].expected }
  end)
end

---@param name string
---@param action function
---@return string
local function describe_function(name, action)
  local found = help.documentation(action, name)
  local details = list.map(found.details, function(detail) return "\n  " .. detail end)
  return ("%s(%s)\n%s%s"):format(name, table.concat(found.parameters, ", "), text.wrap(found.summary, 100),
    table.concat(details))
end

--- The text of `help(x)`, for a function, a model, a table of functions or an object; or the name of any of them.
---@param subject any
---@return string
function help.text(subject)
  local influa = require "influa"
  local group = subject == nil and "influa" or influa.tensor.is_tensor(subject) and "influa.tensor"
  for _, name in ipairs(registry.names()) do
    local is_instance = getmetatable(subject) == require "influa.model" and subject.name == name
    if subject == name or is_instance or type(subject) == "function" and subject == influa.models[name] then
      local summary, rows = help.model(name)
      return ("influa.models.%s { ... }\n%s\n\n%s"):format(name, text.wrap(summary, 100),
        text.table({ "option", "default", "must be" }, rows))
    end
  end
  if subject == influa.models then return tostring(subject) .. '\nhelp("lstm") describes one.' end
  local all = help.functions()
  for _, entry in ipairs(all) do
    if subject == entry.action or subject == entry.name or "influa." .. tostring(subject) == entry.name then
      return describe_function(entry.name, entry.action)
    end
    local held = type(subject) == "table" and subject[entry.name:match("[%w_]+$")] == entry.action
    group = group or (held or subject == entry.group) and entry.group
  end
  if type(subject) == "function" then return describe_function("function", subject) end
  if not group then return "There is no help for that. Try help(), help(influa.backtest) or help(\"lstm\")." end
  local rows = list.map(list.filter(all, function(entry) return entry.group == group end), function(entry)
    local sentence = help.documentation(entry.action, entry.name).summary:match("^(.-%.) %u")
      or help.documentation(entry.action, entry.name).summary
    return { entry.name, #sentence > 76 and sentence:sub(1, 73):gsub("%s+%S*$", "") .. "..." or sentence }
  end)
  return text.table({ "function", "" }, rows)
    .. (group == "influa" and "\n\nAlso help(influa.models), and likewise nn, tensor, plot, stats and hub." or "")
end

return help
