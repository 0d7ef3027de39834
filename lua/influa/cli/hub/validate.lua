--- `influa hub validate`
local arguments = require "influa.cli.arguments"
local hub = require "influa.hub"
local log = require "influa.base.log"
local output = require "influa.cli.output"
local places = require "influa.cli.hub.places"

---@param words string[]
---@return integer status
return function(words)
  local parser = arguments.parser("hub validate", "Checks submissions as the hub will.")
  parser:argument("file", "Submissions."):args("+")
  parser:option("--tasks", "The hub's tasks.json (default: its rules, for any Saturday)."):argname("FILE")
  places.add_option(parser)
  local parsed = arguments.parse(parser, words)
  local populations = hub.populations(parsed.locations, parsed.tasks)
  if not populations then log.warn("populations were not checked: that needs the hub's locations.csv") end
  local status = 0
  for _, path in ipairs(parsed.file) do
    local problems = hub.validate(path, { tasks = parsed.tasks, populations = populations })
    if #problems == 0 then
      output(path .. ": valid")
    else
      output(path .. ": not valid\n  " .. table.concat(problems, "\n  "))
      status = 1
    end
  end
  return status
end
