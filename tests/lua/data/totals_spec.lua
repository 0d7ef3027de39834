local influa = require "influa"
local support = require "tests.support"

local function panel_of(locations, row, total)
  return influa.panel { values = { row, row }, start = "2024w01", locations = locations, total = total }
end

describe("a panel's total", function()
  it("is recognised by its name, or else by its values", function()
    assert.equal("US", panel_of({ "01", "06", "US" }, { 1, 2, 2 }):total())
    assert.equal("Gesamt", panel_of({ "a", "Gesamt", "b" }, { 1, 2, 2 }):total())
    assert.equal("c", panel_of({ "a", "b", "c" }, { 40, 58, 100 }):total())
    assert.is_nil(panel_of({ "a", "b", "c" }, { 40, 50, 100 }):total())
    assert.is_nil(panel_of({ "FR", "US", "DE" }, { 40, 50, 60 }):total())
  end)

  it("can be stated or denied", function()
    assert.equal("a", panel_of({ "a", "b", "c" }, { 1, 2, 3 }, "a"):total())
    assert.is_nil(panel_of({ "a", "b", "c" }, { 1, 2, 3 }, false):with({ label = "x" }):total())
    support.refuses("unknown_name", panel_of, { "a", "b", "c" }, { 1, 2, 3 }, "d")
  end)

  it("stays the total when its values become rates, and goes when it is not selected", function()
    local panel = panel_of({ "a", "b", "c" }, { 1, 2, 3 })
    assert.equal("c", panel:per_capita({ a = 1, b = 1, c = 2 }):total())
    assert.is_nil(panel:select({ locations = { "a", "b" } }):total())
  end)
end)
