--- The text of `help(x)`: a description of a function, a model, or a table of functions.
local Model = require "influa.modelling"
local catalogue = require "influa.cli.help.catalogue"
local examples = require "influa.cli.help.examples"
local influa = require "influa"
local list = require "influa.base.list"
local registry = require "influa.modelling.registry"
local search = require "influa.cli.help.search"
local text = require "influa.base.text"

local help = {}

local LINE_WIDTH, SENTENCE_WIDTH = 100, 76

---@param option influa.DescribedOption
---@return string
local function describe_option(option)
  local heading = option.name
  if option.default == "required" then
    heading = heading .. " (required)"
  elseif option.default ~= "" then
    heading = heading .. " = " .. option.default
  end
  local explanation = option.meaning
  if option.expected ~= "anything" then explanation = ("%s It must be %s."):format(explanation, option.expected) end
  return heading .. "\n    " .. text.wrap(explanation, LINE_WIDTH - 4):gsub("\n", "\n    ")
end

---@param name string
---@return string
local function describe_example(name)
  local example = examples.of(name)
  return example and "\n\nExample:\n  " .. example:gsub("\n", "\n  ") or ""
end

---@param name string
---@return string
local function describe_model(name)
  local summary, options = catalogue.model(name)
  local opening = ("influa.models.%s { ... }\n%s\n\n"):format(name, text.wrap(summary, LINE_WIDTH))
  return opening .. table.concat(list.map(options, describe_option), "\n") .. describe_example(name)
end

---@param name string
---@param action function
---@return string
local function describe_function(name, action)
  local found, options = catalogue.documentation(action, name), catalogue.options(name)
  local signature = ("%s(%s)"):format(name, table.concat(found.parameters, ", "))
  local lines = { signature, text.wrap(found.summary, LINE_WIDTH) }
  for _, detail in ipairs(found.details) do
    table.insert(lines, "  " .. detail)
  end
  if #options > 0 then table.insert(lines, "\nOptions:") end
  list.extend(lines, list.map(options, describe_option))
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
  local rows = list.map(registry.names(), function(name) return { name, first_sentence((catalogue.model(name))) } end)
  return text.table({ "model", "" }, rows)
end

---@param group string
---@param functions influa.PublicFunction[]
---@return string
local function describe_group(group, functions)
  local rows = {}
  for _, entry in ipairs(functions) do
    if entry.group == group then
      local summary = catalogue.documentation(entry.action, entry.name).summary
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
  local functions = catalogue.functions()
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
  local entries = list.map(catalogue.functions(), function(entry)
    local about = catalogue.documentation(entry.action, entry.name).summary
    return { name = entry.name, about = about, options = catalogue.options(entry.name) }
  end)
  for _, name in ipairs(registry.names()) do
    local about, options = catalogue.model(name)
    table.insert(entries, { name = name, about = about, options = options })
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
