local influa = require "influa"
local support = require "tests.support"

local close, tensor, NAN = support.close, influa.tensor, influa.tensor.NAN

local function daily(values, start, more)
  return influa.panel(influa.list.merge({ values = values, start = start, step = "day" }, more))
end

describe("regrouping", function()
  it("sums counts into whole weeks, and leaves out the parts of weeks at either end", function()
    local weeks = support.warns(
      "incomplete_steps",
      daily(tensor.range(1, 20), "2024-01-04").regroup,
      daily(tensor.range(1, 20), "2024-01-04"),
      "week"
    )
    assert.equal("location,date,value\nall,2024-01-13,49\nall,2024-01-20,98\n", weeks:to_csv())
  end)

  it("ends weeks as the calendar or the option says", function()
    local days = daily(tensor.ones { 14 }, "2024-01-01", { calendar = "iso" })
    assert.equal("2024-01-14", days:regroup("week"):date())
    assert.equal("2024-01-10", support.quietly(days.regroup, days, "week", { last_day = "2023-05-03" }):date())
  end)

  it("makes months of their own lengths, and averages what is not a count", function()
    local days = daily(tensor.ones { 31 + 29 + 31 }, "2024-01-01")
    close({ 31, 29, 31 }, days:regroup("month"):series())
    close({ 0.5, 0.5, 0.5 }, days:with({ values = days.values / 2 }):regroup("month"):series())
    close({ 1, 1, 1 }, days:regroup("month", { aggregate = "mean" }):series())
  end)

  it("shares a week between two months by its days", function()
    local weeks = influa.panel { values = { 7, 7, 7, 7, 70, 7, 7, 7, 7 }, start = "2024-01-06" }
    close({ 27 + 4 * 10, 3 * 10 + 26 }, support.quietly(weeks.regroup, weeks, "month"):series())
  end)

  it("gives a step with missing days no value, unless fewer are allowed", function()
    local values = tensor.ones { 21 }
    values:set(10, NAN)
    local days = daily(values, "2024-01-07")
    close({ 7, NAN, 7 }, support.quietly(days.regroup, days, "week"):series())
    close({ 7, 6, 7 }, days:regroup("week", { min_days = 6 }):series())
    support.refuses("too_little_data", days.regroup, days, "month")
  end)

  it("treats each of several targets by its own kind", function()
    local values = tensor { { 2, 0.5 } }:expand { 7, 2 }
    local both = daily(values, "2024-01-07", { keys = { target = { "cases", "positivity" } } })
    close({ { 14, 0.5 } }, both:regroup("week"):target())
  end)

  it("cannot make shorter steps", function()
    local weeks = support.panel(9, 1)
    support.refuses("step_mismatch", weeks.regroup, weeks, "day")
  end)
end)
