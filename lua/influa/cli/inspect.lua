local arguments = require "influa.cli.arguments"
local inspect = require "influa.read.inspect"

---@param words string[]
return function(words)
  local parser = arguments.parser("inspect", "Shows what was read from a file, and how it was understood.")
  arguments.add_reading(parser)
  arguments.output(inspect(arguments.read(arguments.parse(parser, words))))
end
