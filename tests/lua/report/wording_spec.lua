local influa = require "influa"
local wording = require "influa.report.wording"

local list = influa.list

describe("a number in a report", function()
  it("is no more exact than it deserves", function()
    local amounts = list.map({ 1234567, 123, -1000, 0.01234, 12.34 }, wording.amount)
    assert.same({ "1,234,567", "123", "-1,000", "0.0123", "12.3" }, amounts)
    assert.same({ "36,500", "<1%", ">99%" }, { wording.estimate(36504), wording.chance(0), wording.chance(1) })
  end)
end)
