--- Prints docs/api.md from the comments in the source:  scripts/influa run scripts/support/api.lua > docs/api.md
local help = require "influa.cli.help"
local list = require "influa.base.list"
local registry = require "influa.model.registry"

print([[
# API reference

`local influa = require "influa"`. In the REPL, `help(x)` shows the same text with the types of the arguments.
`scripts/support/api.lua` writes this page from the comments in the source.]])

local groups, order = {}, {}
for _, entry in ipairs(help.functions()) do
  if not groups[entry.group] then groups[entry.group], order[#order + 1] = {}, entry.group end
  table.insert(groups[entry.group], entry)
end
table.sort(order, function(a, b) return a:gsub("^%u", "~%0") < b:gsub("^%u", "~%0") end) -- objects last
for _, group in ipairs(order) do
  print(("\n## %s\n"):format(group))
  for _, entry in ipairs(groups[group]) do
    local found = help.documentation(entry.action, entry.name)
    print(("- `%s(%s)`: %s"):format(entry.name:match("[%w_]+$"), table.concat(found.parameters, ", "), found.summary))
  end
end

print("\n## influa.models\n\nEach is followed by its options, which [Models](models.md) explains.\n")
for _, name in ipairs(registry.built_in()) do
  local summary, rows = help.model(name)
  print(("- `%s`: %s\n  `%s`"):format(name, summary, table.concat(list.map(rows, function(row)
    return row[1] .. (row[2] ~= "" and " = " .. row[2] or "")
  end), ", ")))
end
