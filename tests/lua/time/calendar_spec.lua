local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local influa = require "influa"
local support = require "tests.support"

local day, tensor = dates.from_text, influa.tensor

local DAILY, WEEKLY = Calendar.new { unit = "day" }, Calendar.WEEKLY
local MONTHLY, MONTH_ENDS = Calendar.new { unit = "month" }, Calendar.new { unit = "month", dated_by = "end" }

describe("a calendar", function()
  it("shifts by whole steps, over a leap day and a new year", function()
    assert.equal("2024-03-01", dates.text(DAILY:shift(day "2024-02-28", 2)))
    assert.equal("2023-12-30", dates.text(WEEKLY:shift(day "2024-01-06", -1)))
    assert.equal("2024-02-01", dates.text(MONTHLY:shift(day "2023-11-01", 3)))
    assert.equal("2024-02-29", dates.text(MONTH_ENDS:shift(day "2023-11-30", 3)))
  end)

  it("counts the steps that a shift took, for numbers and tensors alike", function()
    for _, calendar in ipairs { DAILY, WEEKLY, MONTHLY, MONTH_ENDS } do
      local from, steps = calendar:aligned(day "2023-01-31"), tensor.range(-30, 30)
      local shifted = calendar:shift(from, steps)
      support.close(steps, calendar:steps_between(from, shifted))
      support.close(steps - 1, calendar:steps_between(from, shifted - 1))
      assert.equal(shifted:integers()[5], calendar:shift(from, -26))
      assert.equal(-27, calendar:steps_between(from, calendar:shift(from, -26) - 1))
    end
  end)

  it("finds the same step under another dating", function()
    assert.equal(1, WEEKLY:nearest_step(day "2024-01-06", day "2024-01-14"))
    assert.equal(1, WEEKLY:nearest_step(day "2024-01-07", day "2024-01-13"))
    assert.equal(1, MONTHLY:nearest_step(day "2024-01-01", day "2024-02-29"))
  end)

  it("gives durations in steps", function()
    local function steps(duration) return { DAILY:steps(duration), WEEKLY:steps(duration), MONTHLY:steps(duration) } end
    assert.same({ 730, 104, 24 }, steps { years = 2 })
    assert.same({ 91, 13, 3 }, steps { weeks = 13 })
    assert.same({ 2, 1, 1 }, steps { days = 2 })
  end)

  it("numbers and labels its steps", function()
    local sunday = day "2021-01-03"
    assert.same(
      { "2021-01-03", "2021w01", "2021-01" },
      { DAILY:label(sunday), WEEKLY:label(sunday), MONTHLY:label(sunday) }
    )
    assert.same({ 2020, 53 }, { WEEKLY:with({ system = "iso" }):number(sunday) })
    assert.same({ 2024, 366 }, { DAILY:number(day "2024-12-31") })
  end)

  it("reads dates, weeks, months and years, and refuses others", function()
    assert.same({ day "2024-02-01", day "2024-02-29" }, { WEEKLY:span "2024-02" })
    assert.same({ day "2024-01-01", day "2024-12-31" }, { WEEKLY:span "2024" })
    assert.equal(day "2024-01-13", WEEKLY:parse "202402")
    support.refuses("bad_date", WEEKLY.span, WEEKLY, "2024-13")
    support.refuses("bad_date", WEEKLY.span, WEEKLY, "soon")
  end)
end)
