local arguments = require "influa.cli.arguments"

---@param words string[]
return function(words)
  local parser = arguments.parser("convert", "Prints a file as location,date,value. Missing weeks have no row.")
  arguments.add_reading(parser)
  arguments.output(arguments.read(arguments.parse(parser, words)):to_csv())
end
