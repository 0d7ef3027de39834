local influa = require "influa"
local support = require "tests.support"

local close, quietly, weeks = support.close, support.quietly, influa.weeks

describe("a joined covariate", function()
  local function series(heading, first, step, count)
    local lines = { heading .. ",x" }
    for i = 0, count - 1 do
      table.insert(lines, ("%s,%d"):format(weeks.date(first + step * i), first + step * i))
    end
    return table.concat(lines, "\n")
  end
  local MONDAY = weeks.parse("2024-01-08")

  it("covers no day after the target's week, and is at most six days older, however either is dated", function()
    local HEADINGS = { week_ending = 0, week_start = 6 } -- days from the date to the week's end
    for target_heading, target_rest in pairs(HEADINGS) do
      for other_heading, other_rest in pairs(HEADINGS) do
        for shift = 0, 48 do
          local target = influa.read_bytes(series(target_heading, MONDAY + shift % 7, 7, 3))
          local other = influa.read_bytes(series(other_heading, MONDAY - 21 + shift // 7, 7, 9))
          local joined = quietly(target.join, target, other, { name = "other" })
          local age = target.first + target_rest - (joined.values:get(1, 1, 2) + other_rest)
          assert.is_true(age >= 0 and age <= 6)
        end
      end
    end
  end)

  it("that starts its weeks on Sunday is taken from before an ISO week's last day", function()
    local target = influa.read_bytes("week,cases\n2024-W02,1\n2024-W03,2", { calendar = "iso" })
    local other = influa.read_bytes(series("Week", MONDAY - 8, 7, 4))
    local joined = support.warns("misaligned_steps", target.join, target, other, { name = "y" })
    assert.equal("2024-01-07", weeks.date(math.floor(joined.values:get(1, 1, 2))))
  end)

  it("of days is averaged over the target's own weeks", function()
    for shift = 0, 6 do
      local target = influa.read_bytes(series("week_ending", MONDAY + shift, 7, 2))
      local daily = quietly(influa.read_bytes, series("date", MONDAY - 20, 1, 50), { aggregate = "mean", value = "x" })
      close(target.first - 3, target:join(daily, { name = "y" }).values:get(1, 1, 2))
    end
  end)

  it("of days is regrouped after a select, a slice or a renaming too, but never from days that were cut off", function()
    local target = influa.read_bytes(series("week_ending", MONDAY, 7, 4))
    local daily = quietly(influa.read_bytes, series("date", MONDAY - 20, 1, 70), { aggregate = "mean", value = "x" })
    local function joined(covariate) return target:join(covariate, { name = "y" }):series(nil, "y") end
    local whole = target:days() - 3
    close(whole, joined(daily:select { locations = daily.locations }))
    close(whole, joined(daily:slice(2):with { variables = "rain" }))
    close({ MONDAY - 3, MONDAY + 4, 0 / 0, 0 / 0 }, joined(daily:slice(nil, weeks.date(MONDAY + 12))))
  end)

  it("is matched by the day or the month", function()
    local function panel(step, start, more)
      return influa.panel(influa.list.merge({ values = { 1, 2, 3 }, start = start, step = step }, more))
    end
    local days, months = panel("day", "2024-03-01"), panel("month", "2024-03")
    close({ 2, 3, 0 / 0 }, days:join(panel("day", "2024-02-29"), { name = "y" }):series(nil, "y"))
    close(
      { 2, 3, 0 / 0 },
      months:join(panel("month", "2024-02", { dated_by = "end" }), { name = "y" }):series(nil, "y")
    )
  end)

  it("adds its own lead to the join's", function()
    local panel = support.panel(8, 1)
    local twice = panel:join(panel:join(panel, { lead = 2, name = "x" }), { lead = 1, name = "again" })
    assert.same({ ["again: value"] = 1, ["again: x"] = 3 }, twice.leads)
  end)
end)

describe("a covariate of another step", function()
  local tensor, NAN = influa.tensor, 0 / 0
  local function panel(step, start, values) return influa.panel { values = values, start = start, step = step } end
  local function joined(target, other, more)
    return target:join(other, influa.list.merge({ name = "x" }, more)):series(nil, "x")
  end
  local days = panel("day", "2024-01-01", tensor.range(1, 75)) -- each day holds its number in the year
  local saturdays = panel("week", "2024-01-06", tensor.range(6, 76, 7))
  local months = panel("month", "2024-01", { 31, 60, 91 })

  it("is regrouped if its steps are shorter", function()
    close({ 3.5, 10, 17 }, joined(saturdays:head(3), days))
    close({ NAN, 70, 119 }, joined(saturdays:head(3), days, { aggregate = "sum" }))
    close({ 10, 17, 24 }, joined(saturdays:head(3), days, { lead = 1 }))
    close({ 16, 46, NAN }, joined(months, days))
    close({ (6 + 27) / 2, (34 + 55) / 2, 69 }, joined(months, saturdays))
  end)

  it("is carried on from the end of its step if that is longer", function()
    close({ NAN, 6, 6 }, joined(days, saturdays):slice(1, 5, 7))
    close({ NAN, 31, 31, 60 }, joined(days, months):take(1, { 30, 31, 59, 60 }))
    close({ NAN, 31, 31, 60 }, joined(saturdays, months):take(1, { 4, 5, 8, 9 }))
  end)

  it("never holds a day after the end of the data's own step", function()
    local ends = { [days] = days:series(), [saturdays] = saturdays:series(), [months] = months:series() }
    for target, own_ends in pairs(ends) do
      for other in pairs(ends) do
        assert.is_false(joined(target, other):gt(own_ends):any())
      end
    end
  end)
end)
