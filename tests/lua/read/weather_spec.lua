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

describe("station weather", function()
  it("becomes weekly means, with gaps filled from the past alone", function()
    local function station(weekly)
      local lines, sunday = { "date,tmax" }, influa.weeks.parse("2024-01-07")
      for day = 0, 7 * #weekly - 1 do
        lines[#lines + 1] = influa.weeks.date(sunday + day) .. "," .. (day == 3 and "" or weekly[day // 7 + 1])
      end
      return support.path("station.csv", table.concat(lines, "\n"))
    end
    local weekly = influa.weather.weekly {
      stations = { A = { station { 10, 20, "", 1000 }, station { 0, 0, 1, 0 } } },
      variables = "tmax",
      like = influa.panel { values = { 1, 1, 1, 1, 1 }, start = "2024w01" },
    }
    support.close({ 0 / 0, 5, 10, 8, 500 }, weekly:series("A"))
    support.close(17.3, influa.weather.absolute_humidity(influa.tensor(influa.weather.kelvin(68))), 0.005)
  end)
end)
