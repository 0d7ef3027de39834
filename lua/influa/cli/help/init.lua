--- `help(x)` and the API reference, both read from the comments above each function.
local Model = require "influa.modelling"
local comments = require "influa.base.comments"
local influa = require "influa"
local list = require "influa.base.list"
local options = require "influa.base.options"
local registry = require "influa.modelling.registry"
local search = require "influa.cli.help.search"
local text = require "influa.base.text"
local topics = require "influa.cli.help.topics"
local wrapped = require("influa.base.functions").wrapped

local help = {}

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
local DEEPEST = 2 -- tables below `influa`
local LINE_WIDTH, SENTENCE_WIDTH = 100, 76

--- What the comments say of a function. Those of the C core are found by name in their declaration file.
---@param action function
---@param name string
---@return influa.Documentation
function help.documentation(action, name)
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
    elseif depth < DEEPEST and is_namespace(key, value) then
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
function help.functions()
  local found = {}
  add_functions(found, "influa", influa, 0)
  for _, name in ipairs(list.keys(CLASSES)) do
    add_methods(found, name, require("influa." .. CLASSES[name]))
  end
  add_methods(found, "Module", getmetatable(influa.nn.flatten()))
  return found
end

--- A model's description, from the top of its file or from its `about`, and its options.
---@param name string
---@return string summary
---@return string[][] rows each option's name, default, kind and meaning
function help.model(name)
  local definition, rows = registry.definition(name), {}
  for _, key in ipairs(list.keys(definition.rules)) do
    local rule = definition.rules[key]
    local default = rule.default == nil and "" or options.show(rule.default)
    table.insert(rows, { key, default, rule.expected, rule.meaning or "" })
  end
  if not definition.built_in then return definition.about or "A model of your own.", rows end
  return comments.opening(LIBRARY .. "models/" .. name .. ".lua"), rows
end

---@param heading string
---@param explanation string
---@return string
local function describe_option(heading, explanation)
  return heading .. "\n    " .. text.wrap(explanation, LINE_WIDTH - 4):gsub("\n", "\n    ")
end

--- An example of a function or a model, after the lines that it takes as given.
---@param name string
---@return string?
function help.example(name)
  local topic = topics.FUNCTIONS[name]
  local lines = { topic and topic.example }
  if list.contains(registry.names(), name) then
    local model = ("influa.models.%s { %s }"):format(name, topics.MODELS[name] or "horizon = 2")
    lines = { ("print(%s:fit(cases):predict(cases))"):format(model) }
  end
  for i = #topics.GIVEN, 1, -1 do
    local given = topics.GIVEN[i]
    if table.concat(lines, "\n"):find("%f[%w]" .. given.name .. "%f[%W]") then table.insert(lines, 1, given.code) end
  end
  return lines[1] and table.concat(lines, "\n")
end

---@param name string
---@return string
local function describe_example(name)
  local example = help.example(name)
  return example and "\n\nExample:\n  " .. example:gsub("\n", "\n  ") or ""
end

---@param name string
---@return string
local function describe_model(name)
  local summary, rows = help.model(name)
  local all_options = list.map(rows, function(row)
    local key, default, expected, meaning = table.unpack(row)
    local heading = default == "" and key or ("%s = %s"):format(key, default)
    return describe_option(heading, ("%s It must be %s."):format(meaning, expected))
  end)
  local opening = ("influa.models.%s { ... }\n%s\n\n"):format(name, text.wrap(summary, LINE_WIDTH))
  return opening .. table.concat(all_options, "\n") .. describe_example(name)
end

--- What each option of a function means, where that is not left to its description.
---@param name string
---@return table<string, string>
function help.options(name)
  local topic = topics.FUNCTIONS[name]
  return topic and topic.options or {}
end

---@param name string
---@param action function
---@return string
local function describe_function(name, action)
  local found, meanings = help.documentation(action, name), help.options(name)
  local signature = ("%s(%s)"):format(name, table.concat(found.parameters, ", "))
  local lines = { signature, text.wrap(found.summary, LINE_WIDTH) }
  for _, detail in ipairs(found.details) do
    table.insert(lines, "  " .. detail)
  end
  if next(meanings) then table.insert(lines, "\nOptions:") end
  for _, key in ipairs(list.keys(meanings)) do
    table.insert(lines, describe_option(key, meanings[key]))
  end
  return table.concat(lines, "\n") .. describe_example(name)
end

--- The first sentence, cut at a word if it is long.
---@param summary string
---@return string
local function first_sentence(summary)
  local sentence = summary:match("^(.-%.) %u") or summary
  if #sentence <= SENTENCE_WIDTH then return sentence end
  local whole_words = sentence:sub(1, SENTENCE_WIDTH - #"..."):gsub("%s+%S*$", "")
  return whole_words .. "..."
end

--- A table of all the models.
---@return string
function help.models()
  local rows = list.map(registry.names(), function(name) return { name, first_sentence(help.model(name)) } end)
  return text.table({ "model", "" }, rows)
end

---@param group string
---@param functions influa.PublicFunction[]
---@return string
local function describe_group(group, functions)
  local rows = {}
  for _, entry in ipairs(functions) do
    if entry.group == group then
      local summary = help.documentation(entry.action, entry.name).summary
      table.insert(rows, { entry.name, first_sentence(summary) })
    end
  end
  local listing = text.table({ "function", "" }, rows)
  if group ~= "influa" then return listing end
  return listing .. "\n\nAlso help(influa.models), and likewise nn, tensor, plot, stats and hub. help 'word' searches."
end

--- The model that is meant by a name, a constructor or a model.
---@param subject any
---@return string? name
local function find_model(subject)
  local names = registry.names()
  if type(subject) == "function" then
    return list.find(names, function(name) return influa.models[name] == subject end)
  end
  if getmetatable(subject) == Model then subject = subject.name end
  if list.contains(names, subject) then return subject end
  return nil
end

--- The public function that is meant by itself or its name, with or without "influa.".
---@param subject any
---@param functions influa.PublicFunction[]
---@return influa.PublicFunction?
local function find_function(subject, functions)
  for _, entry in ipairs(functions) do
    if subject == entry.action or subject == entry.name then return entry end
    if type(subject) == "string" and "influa." .. subject == entry.name then return entry end
  end
  return nil
end

--- The group that is meant by its name, its table or one of its objects.
---@param subject any
---@param functions influa.PublicFunction[]
---@return string?
local function find_group(subject, functions)
  if subject == nil then return "influa" end
  if influa.tensor.is_tensor(subject) then return "influa.tensor" end
  for _, entry in ipairs(functions) do
    local holds_it = type(subject) == "table" and subject[entry.key] == entry.action
    if holds_it or subject == entry.group then return entry.group end
  end
  return nil
end

--- The description of a function, a model, a table of functions or an object; or of what a name stands for.
---@param subject any
---@return string?
function help.about(subject)
  local model = find_model(subject)
  if model then return describe_model(model) end
  if subject == influa.models then return help.models() .. '\n\nhelp("lstm") describes one.' end
  local functions = help.functions()
  local entry = find_function(subject, functions)
  if entry then return describe_function(entry.name, entry.action) end
  if type(subject) == "function" then
    local is_lua = assert(debug.getinfo(subject, "S")).what ~= "C"
    return is_lua and describe_function("function", subject) or "This is one of Lua's own; its manual describes it."
  end
  local group = find_group(subject, functions)
  return group and describe_group(group, functions)
end

---@return influa.HelpEntry[]
local function searchable()
  local entries = list.map(help.functions(), function(entry)
    local about = help.documentation(entry.action, entry.name).summary
    return { name = entry.name, about = about, options = help.options(entry.name) }
  end)
  for _, name in ipairs(registry.names()) do
    local about, rows = help.model(name)
    local meanings = {}
    for _, row in ipairs(rows) do
      meanings[row[1]] = row[4]
    end
    table.insert(entries, { name = name, about = about, options = meanings })
  end
  return entries
end

--- The text of `help(x)`. Words that name nothing are searched for.
---@param subject any
---@return string
function help.text(subject)
  local found = help.about(subject)
  if not found and type(subject) == "string" then found = search(subject, searchable(), first_sentence) end
  return found or 'There is no help for that. Try help(), help(influa.backtest), help "lstm" or help "quantile".'
end

return help
