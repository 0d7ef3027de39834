--- `influa inspect`
local arguments = require "influa.cli.arguments"
local inspect = require "influa.read.inspect"
local output = require "influa.cli.output"
local reading = require "influa.cli.reading"

---@param words string[]
return function(words)
  local parser = arguments.parser("inspect", "Shows what was read from a file, and how it was understood.")
  reading.add_options(parser)
  local parsed = arguments.parse(parser, words)
  output(inspect(reading.read(parsed)))
end
