--- `influa inspect`
local inspect = require "influa.read.inspect"
local output = require "influa.cli.output"
local reading = require "influa.cli.reading"

---@type influa.Command
return {
  description = "Shows what was read from a file, and how it was understood.",
  add_arguments = reading.add_options,
  run = function(parsed) output(inspect(reading.read(parsed))) end,
}
