local converted = require "influa.read.converted"
local support = require "tests.support"
local weeks = require "influa.time.weeks"

local read = support.read

describe("a file with", function()
  it("Sundays is converted to one that has the same weeks, whichever end of them those are", function()
    local contents = { "week,y\n2024-W01,1\n", "week_start,y\n2023-12-31,1\n", "week_ending,y\n2024-01-07,1\n" }
    for _, content in ipairs(contents) do
      local back = read(converted.text((read(content))))
      assert.equal("2024w01", weeks.label(back.first, back.calendar))
    end
  end)
end)
