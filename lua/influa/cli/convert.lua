--- `influa convert`
local converted = require "influa.read.converted"
local output = require "influa.cli.output"
local reading = require "influa.cli.reading"

---@type influa.Command
return {
  description = "Prints a file as location,date,value. Missing values have no row.",
  add_arguments = reading.add_options,
  run = function(parsed) output(converted.text(reading.read(parsed))) end,
}
