--- `influa run`
local arguments = require "influa.cli.arguments"
local script = require "influa.cli.script"

---@param words string[]
---@return integer? status
return function(words)
  local parser = arguments.parser("run", "Runs a Lua script. What follows its name is passed to it in `arg`.")
  parser:argument("script", "A path, or - for standard input.")
  local parsed, rest = arguments.parse_first(parser, words)
  return script.run(parsed.script, rest)
end
