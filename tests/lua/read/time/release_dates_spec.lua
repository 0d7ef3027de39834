local support = require "tests.support"

local read = support.read

describe("a file like", function()
  it("FluSight's time series, whose older releases are dated by their Saturday, is not seen early", function()
    local panel = read("as_of,date,value\n2024-01-06,2024-01-06,1\n2024-01-13,2024-01-06,2\n2024-01-13,2024-01-13,3\n")
    assert.same({ 1, 2 }, { #panel:as_of("2024-01-16"), #panel:as_of("2024-01-17") })
  end)
end)
