--- `influa run`
local arguments = require "influa.cli.arguments"
local script = require "influa.cli.script"

---@type influa.Command
return {
  description = "Runs a Lua script. What follows its name is passed to it in `arg`.",
  add_arguments = function(parser) parser:argument("script", "A path, or - for standard input.") end,
  run_words = function(parser, words)
    local parsed, rest = arguments.parse_first(parser, words)
    return script.run(parsed.script, rest)
  end,
}
