--- Prints docs/api.md from the comments in the source:  scripts/influa run scripts/support/api.lua > docs/api.md
local catalogue = require "influa.cli.help.catalogue"
local declared = require("influa.base.options").declared
local list = require "influa.base.list"
local registry = require "influa.modelling.registry"

--- Alphabetical, with the tables of functions before the classes, whose names are capitalised.
---@param functions influa.PublicFunction[]
---@return string[]
local function groups_of(functions)
  local groups = list.distinct(list.pluck(functions, "group"))
  table.sort(groups)
  local tables = list.filter(groups, function(group) return group:find("^%l") end)
  local classes = list.filter(groups, function(group) return group:find("^%u") end)
  return list.concat(tables, classes)
end

---@param default string
---@return string
local function default_cell(default)
  if default == "" or default == "required" then return default end
  return "`" .. default .. "`"
end

local first_with_options = {} -- functions, by the table of options that they declare

--- A table of a function's options, or a pointer to the function that has the same.
---@param name string
local function print_function_options(name)
  local rules = declared(name)
  if not next(rules) then return end
  if first_with_options[rules] then
    return print(("  Its options are those of `%s`."):format(first_with_options[rules]))
  end
  first_with_options[rules] = name
  print("\n  | Option | Default | Meaning |\n  |---|---|---|")
  for _, option in ipairs(catalogue.options(name)) do
    local choices = rules[option.name].choices
    local meaning = option.meaning .. (choices and " One of " .. table.concat(choices, ", ") .. "." or "")
    print(("  | `%s` | %s | %s |"):format(option.name, default_cell(option.default), (meaning:gsub("|", "\\|"))))
  end
  print()
end

---@param entry influa.PublicFunction
local function print_function(entry)
  local found = catalogue.documentation(entry.action, entry.name)
  print(("- `%s(%s)`: %s"):format(entry.key, table.concat(found.parameters, ", "), found.summary))
  print_function_options(entry.name)
end

---@class influa.ListedOption
---@field name string
---@field meaning string
---@field models string[] that have it
---@field defaults table<string, string> by model

--- Every model's options. Those with the same name and meaning are one.
---@return influa.ListedOption[]
local function all_options()
  local found, by_key = {}, {}
  for _, model in ipairs(registry.built_in()) do
    local _, own = catalogue.model(model)
    for _, described in ipairs(own) do
      local name, meaning = described.name, described.meaning
      local option = by_key[name .. meaning] or { name = name, meaning = meaning, models = {}, defaults = {} }
      if #option.models == 0 then table.insert(found, option) end
      by_key[name .. meaning] = option
      table.insert(option.models, model)
      option.defaults[model] = described.default
    end
  end
  return found
end

--- The commonest default, and then the models that have another.
---@param option influa.ListedOption
---@return string
local function defaults_of(option)
  local defaults = list.distinct(list.map(option.models, function(model) return option.defaults[model] end))
  local groups = list.map(defaults, function(default)
    local models = list.filter(option.models, function(model) return option.defaults[model] == default end)
    return { default = default == "" and "none" or "`" .. default .. "`", models = models }
  end)
  local usual = groups[1]
  for _, group in ipairs(groups) do
    if #group.models > #usual.models then usual = group end
  end
  local parts = { #groups == 1 and usual.default == "none" and "" or usual.default }
  for _, group in ipairs(groups) do
    if group ~= usual then table.insert(parts, group.default .. " for " .. table.concat(group.models, ", ")) end
  end
  return table.concat(parts, "; ")
end

---@param options influa.ListedOption[]
local function print_options(options)
  if #options == 0 then return end
  print("\n| Option | Default | Meaning |\n|---|---|---|")
  for _, option in ipairs(options) do
    local meaning = option.meaning:gsub("|", "\\|")
    print(("| `%s` | %s | %s |"):format(option.name, defaults_of(option), meaning))
  end
end

--- The options that models share, under the list of those models; the most widely shared first.
---@param options influa.ListedOption[]
local function print_shared(options)
  local function owners(option) return table.concat(option.models, ", ") end
  for count = #registry.built_in(), 2, -1 do
    local shared = list.filter(options, function(option) return #option.models == count end)
    for _, models in ipairs(list.distinct(list.map(shared, owners))) do
      print(("\n### Options of %s"):format(count == #registry.built_in() and "every model" or models))
      print_options(list.filter(shared, function(option) return owners(option) == models end))
    end
  end
end

print(
  [[
# API reference

`local influa = require "influa"`. In the REPL, `help(x)` adds the types of the arguments, and for the main
functions an example. `scripts/support/api.lua` writes this page from the source's comments and declarations of options.]]
)

local functions = catalogue.functions()
for _, group in ipairs(groups_of(functions)) do
  print(("\n## %s\n"):format(group))
  for _, entry in ipairs(functions) do
    if entry.group == group then print_function(entry) end
  end
end

local options = all_options()
print("\n## influa.models\n\nEach has the options under its name, and those that it [shares](#shared-options).")
for _, name in ipairs(registry.built_in()) do
  local summary = catalogue.model(name)
  print(("\n### %s\n\n%s"):format(name, summary))
  print_options(list.filter(options, function(option) return #option.models == 1 and option.models[1] == name end))
end
print("\n## Shared options")
print_shared(options)
