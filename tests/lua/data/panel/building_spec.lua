local influa = require "influa"
local support = require "tests.support"

local VERSIONED = "date,as_of,value\n2024-01-06,2024-01-10,1\n2024-01-06,2024-01-17,2\n2024-01-13,2024-01-17,3"

describe("a panel's fields", function()
  local panel = support.panel(6, 2)

  it("cannot be put out of step", function()
    support.refuses("shape_mismatch", panel.with, panel, { values = panel.values:sum(2, true) })
    support.refuses("shape_mismatch", panel.with, panel, { variables = { "a", "b" } })
    support.refuses("duplicate_name", panel.with, panel, { locations = { "a", "a" } })
    support.refuses("infinite_value", panel.with, panel, { values = panel.values / 0 })
    support.refuses("unknown_name", panel.with, panel, { leads = { rain = 1 } })
    support.refuses("unknown_option", panel.with, panel, { value = 1 })
    support.refuses("inconsistent_releases", panel.with, panel, { releases = influa.read_bytes(VERSIONED).releases })
    support.refuses("outside_data", panel.at_origin, panel, 7)
  end)

  it("follow their series and variables through a renaming", function()
    local described = panel:with { location_names = { A = "Alder" }, total = "B", bounds = { 0, 90 }, label = "visits" }
    local renamed = described:with { locations = { "x", "y" } }
    assert.same({ "Alder", "y", "visits" }, { renamed:place_name("x"), renamed:total(), renamed:label() })
    assert.same({ 0, 90 }, { renamed:limits() })
    assert.same({ 0, math.huge }, { renamed:with({ values = panel.values * 2 }):limits() })
  end)

  it("include a step of a day or a month", function()
    local days = influa.panel { values = { 1, 2, 3 }, start = "2024-02-28", step = "day" }
    assert.equal("2024-03-01", days:date())
    local months = influa.panel { values = { 1, 2, 3 }, start = "2023-12", step = "month" }
    assert.equal("location,date,value\nall,2024-01-01,2\nall,2024-02-01,3\n", months:slice("2024"):to_csv())
  end)
end)
