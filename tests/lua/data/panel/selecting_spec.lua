local influa = require "influa"
local support = require "tests.support"

describe("a position", function()
  local panel = support.panel(160, 2) -- from 2015w01 to 2018w03

  it("is counted from the end when it is negative", function()
    assert.same({ 3, panel:date(158) }, { #panel:slice(-3), panel:slice(-3):date(1) })
    assert.same({ 159, 160 }, { #panel:slice(1, -2), #panel:slice(-1000) })
    assert.equal(158, #panel:split(-3))
  end)

  it("may be a year or a month, as text", function()
    local year = support.is_silent(panel.slice, panel, "2016", "2016")
    assert.same({ "2016-01-02", "2016-12-31" }, { year:date(1), year:date() })
    assert.equal("2016-02-27", panel:slice(nil, "2016-02"):date())
  end)

  it("says which calendar was assumed when it is a week number and the dates fit both", function()
    local sundays = influa.panel { values = { 1, 2, 3 }, start = "2024-01-07" }
    assert.equal("2024-01-14", support.warns("calendar_guessed", sundays.slice, sundays, "2024w03"):date(1))
    assert.equal("2024-01-21", support.is_silent(sundays.slice, sundays:with { calendar = "iso" }, "2024w03"):date(1))
    support.is_silent(sundays.slice, sundays, "2024-01-14")
  end)

  it("draws a warning when it is a number that may have been meant as a year", function()
    assert.equal(160, #support.warns("year_as_position", panel.slice, panel, nil, 2016))
    local run = { data = panel:tail(20), models = "persistence", to = 2017, quantiles = false }
    support.warns("year_as_position", influa.backtest, run)
    support.is_silent(panel.slice, panel, nil, 500)
    local long = support.panel(2100, 1)
    assert.equal(2016, #support.is_silent(long.slice, long, nil, 2016))
  end)
end)
