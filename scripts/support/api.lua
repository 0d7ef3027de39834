--- Prints docs/api.md from the comments in the source:  scripts/influa run scripts/support/api.lua > docs/api.md
local help = require "influa.cli.help"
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

---@param entry influa.PublicFunction
local function print_function(entry)
  local found = help.documentation(entry.action, entry.name)
  print(("- `%s(%s)`: %s"):format(entry.key, table.concat(found.parameters, ", "), found.summary))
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
    local _, rows = help.model(model)
    for _, row in ipairs(rows) do
      local name, default, meaning = row[1], row[2], row[4]
      local option = by_key[name .. meaning] or { name = name, meaning = meaning, models = {}, defaults = {} }
      if #option.models == 0 then table.insert(found, option) end
      by_key[name .. meaning] = option
      table.insert(option.models, model)
      option.defaults[model] = default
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
      print(("\n### Of %s"):format(count == #registry.built_in() and "every model" or models))
      print_options(list.filter(shared, function(option) return owners(option) == models end))
    end
  end
end

print([[
# API reference

`local influa = require "influa"`. In the REPL, `help(x)` adds the types of the arguments, and for the main
functions each option's meaning and an example.
`scripts/support/api.lua` writes this page from the comments in the source.]])

local functions = help.functions()
for _, group in ipairs(groups_of(functions)) do
  print(("\n## %s\n"):format(group))
  for _, entry in ipairs(functions) do
    if entry.group == group then print_function(entry) end
  end
end

local options = all_options()
print("\n## influa.models\n\nEach has the options under its name, and those that it [shares](#shared-options).")
for _, name in ipairs(registry.built_in()) do
  local summary = help.model(name)
  print(("\n### %s\n\n%s"):format(name, summary))
  print_options(list.filter(options, function(option) return #option.models == 1 and option.models[1] == name end))
end
print("\n## Shared options")
print_shared(options)
