--- Prints docs/api.md from the comments in the source:  scripts/influa run scripts/support/api.lua > docs/api.md
local help = require "influa.cli.help"
local list = require "influa.base.list"
local registry = require "influa.model.registry"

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

---@param row string[] an option's name and default
---@return string
local function option_with_default(row)
  local name, default = row[1], row[2]
  if default == "" then return name end
  return name .. " = " .. default
end

---@param name string
local function print_model(name)
  local summary, rows = help.model(name)
  local options = table.concat(list.map(rows, option_with_default), ", ")
  print(("- `%s`: %s\n  `%s`"):format(name, summary, options))
end

print([[
# API reference

`local influa = require "influa"`. In the REPL, `help(x)` shows the same text with the types of the arguments.
`scripts/support/api.lua` writes this page from the comments in the source.]])

local functions = help.functions()
for _, group in ipairs(groups_of(functions)) do
  print(("\n## %s\n"):format(group))
  for _, entry in ipairs(functions) do
    if entry.group == group then print_function(entry) end
  end
end

print("\n## influa.models\n\nEach is followed by its options. `influa models NAME` says what they mean.\n")
for _, name in ipairs(registry.built_in()) do print_model(name) end
