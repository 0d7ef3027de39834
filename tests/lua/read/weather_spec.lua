local influa = require "influa"
local support = require "tests.support"

local WEEKLY = "date,value\n2024-01-06,1\n2024-01-13,2\n"
local DAILY = "date,value\n"
for day = 7, 20 do
  DAILY = DAILY .. ("2024-01-%02d,1\n"):format(day)
end

describe("weather from weekly station files", function()
  local function weekly(content, min_days)
    return influa.weather.weekly {
      stations = { A = support.path("station.csv", content) },
      variables = "value",
      like = influa.panel { values = { 0, 0 }, start = "2024w01" },
      min_days = min_days,
    }
  end

  it("warns only of a min_days that the caller gave", function()
    assert.same({ 1, 2 }, support.is_silent(weekly, WEEKLY):series():totable())
    support.is_silent(weekly, DAILY, 5)
    support.warns("unused_option", weekly, WEEKLY, 5)
  end)

  it("needs a weekly panel", function()
    local like = influa.panel { values = { 0, 0 }, start = "2024-01-01", step = "month" }
    support.refuses("step_mismatch", influa.weather.weekly, { stations = {}, variables = "value", like = like })
  end)
end)
