local influa = require "influa"
local support = require "tests.support"

local T, close = influa.tensor, support.close

describe("a panel", function()
  local panel = influa.panel {
    values = { { 1, 10 }, { 2, 20 }, { 3, 30 } },
    start = "2024w01",
    locations = { "a", "b" },
  }

  it("is sliced by weeks and dates, and split", function()
    close({ 20, 30 }, panel:slice("2024w02"):series("b"))
    assert.equal("2024-01-13", panel:slice("2024-01-07", "2024-01-19"):date(1))
    assert.equal(1, #panel:slice("2024-01-07", "2024-01-19"))
    local train, test = panel:split(2 / 3)
    assert.same({ 2, "2024-01-20" }, { #train, test:date(1) })
  end)

  it("is joined to covariates by place and week, as they were known at each origin", function()
    local other = influa.panel {
      values = { { 5, 0 }, { 6, 0 }, { 7, 0 } },
      start = "2024-01-07",
      locations = { "b", "z" },
      variables = "rain",
    }
    local joined, warning = support.warns("missing_locations", panel.join, panel, other)
    close({ 0 / 0, 5, 6 }, joined:series("b", "rain"))
    close({ 0 / 0, 0 / 0, 0 / 0 }, joined:series("a", "rain"))
    support.contains(warning.message, "rain has no values for a")
    local everywhere = influa.panel { values = { 5, 6, 7, 8 }, start = "2024w01" }
    close({ 7, 8, 0 / 0 }, panel:join(everywhere, { lead = 2, name = "searches" }):series("a", "searches"))
    close({ 0 / 0, 5, 6 }, panel:join(everywhere, { lead = -1, name = "late" }):series("b", "late"))
    support.refuses("duplicate_name", panel.join, panel, everywhere)
  end)

  it("cannot be changed, and says what it lacks", function()
    support.fails("read-only", T.assign, panel:slice(1, 2).values, 0)
    support.refuses("unknown_name", panel.series, panel, "c")
    support.refuses("outside_data", panel.slice, panel, "2025w01")
    support.refuses(
      "duplicate_name",
      influa.panel,
      { values = { { 1, 2 } }, start = "2024w01", locations = { "a", "a" } }
    )
  end)
end)
