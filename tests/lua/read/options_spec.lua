local command = require "influa.cli.command"
local reading_options = require "influa.read.options"
local list = require "influa.base.list"

describe("the reading options", function()
  it("all have a flag", function()
    local flagged = list.concat(reading_options.NAMES, reading_options.JOINING)
    assert.same(list.keys(reading_options.RULES), list.sorted_unique(flagged))
  end)

  it("are written as flags that give them back", function()
    local given =
      { where = { age = { "0-4", "5+" } }, bounds = { -1, 5 }, missing = { "-1" }, count = true, total = false }
    local parser = command.parser("convert", require "influa.cli.convert")
    local parsed = parser:parse(list.concat({ "a.csv" }, reading_options.words(given)))
    assert.same(given, require("influa.cli.reading").options(parsed))
  end)
end)
