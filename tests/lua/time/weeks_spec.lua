local support = require "tests.support"
local weeks = require("influa").weeks

describe("weeks", function()
  it("are numbered as MMWR and ISO number them", function()
    for date, label in pairs { ["2021-01-02"] = "2020w53", ["2021-01-03"] = "2021w01", ["2026-01-03"] = "2025w53" } do
      assert.equal(label, weeks.label(weeks.parse(date)))
    end
    assert.equal("2015w01", weeks.label(weeks.parse("2014w53") + 7))
    assert.equal("2016-01-03", weeks.date(weeks.parse("2015-W53", "iso")))
    assert.equal("2024-01-06", weeks.date(weeks.parse("202401")))
    support.fails("MMWR year 2015 has no week 53", weeks.parse, "2015w53")
    support.fails("neither a date", weeks.parse, "2023-02-29")
  end)

  it("agree with the C library's calendar, and go there and back", function()
    math.randomseed(1)
    for _ = 1, 3000 do
      local day = math.random(-40000, 80000)
      assert.equal(
        os.date("!%Y-%m-%d %Gw%V %A", day * 86400),
        ("%s %s %s"):format(weeks.date(day), weeks.label(day, "iso"), weeks.weekday(day))
      )
      assert.equal(day, weeks.parse(weeks.date(day)))
      for calendar, last_weekday in pairs { mmwr = "Saturday", iso = "Sunday" } do
        local last = weeks.parse(weeks.label(day, calendar), calendar)
        assert.is_true(last >= day and last < day + 7)
        assert.equal(last_weekday, weeks.weekday(last))
      end
    end
  end)
end)
