local support = require "tests.support"

describe("influa convert", function()
  it("converts standard input", function()
    local input = "date,state,age,value\n2024-01-06,US,all,5\n2024-01-06,US,old,2\n"
    local status, output, problems = support.influa({ "convert", "-", "--where", "age=all" }, input)
    assert.same({ 0, "location,date,value\nUS,2024-01-06,5\n", "" }, { status, output, problems })
  end)
end)
