local influa = require "influa"
local log = require "influa.base.log"
local support = require "tests.support"

describe("daily values that are joined to weeks that end on another weekday", function()
  local lines = { "date,B,A" }
  for day = 1, 29 do -- from a Monday to a Monday
    table.insert(lines, ("2024-01-%02d,%d,%d"):format(day, 10 * day, day))
  end
  local DAILY = table.concat(lines, "\n")

  local function joined(content, options, start)
    local target =
      influa.panel { values = influa.tensor.zeros { 5, 1 }, start = start, dated_by = "end", locations = "A" }
    local covariate = log.quietly(influa.read_bytes, content, options)
    return support.is_silent(target.join, target, covariate, { name = "x" }):series("A", "x")
  end

  it("are summed or averaged over those weeks, up to the last day", function()
    support.close({ 28, 77, 126, 175, 0 / 0 }, joined(DAILY, { aggregate = "sum" }, "2024-01-07"))
    support.close({ 0 / 0, 5, 12, 19, 26 }, joined(DAILY, { aggregate = "mean" }, "2024-01-01"))
    support.close({ 2, 7, 14, 21, 27 }, joined(DAILY, { aggregate = "mean", min_days = 3 }, "2024-01-03"))
  end)

  it("are differenced or counted over those weeks", function()
    support.close({ 7, 7, 7, 7, 0 / 0 }, joined(DAILY, { cumulative = true }, "2024-01-07"))
    local cases = "onset\n2024-01-08\n2024-01-09\n2024-01-11\n2024-01-23\n"
    support.close({ 0 / 0, 2, 1, 1, 0 / 0 }, joined(cases, { count = true }, "2024-01-02"))
  end)
end)
