local Forecast = require "influa.forecast"
local influa = require "influa"
local support = require "tests.support"

local list, tensor = influa.list, influa.tensor

describe("a printed forecast", function()
  local function printed(step, horizon)
    local keys = { age = { "young", "old" } }
    local panel =
      influa.panel { values = { { 1, 2 } }, start = "2024-06-01", step = step, locations = { "a", "a" }, keys = keys }
    local values = tensor.range(1, horizon):expand { 1, 2, horizon }
    local fields = { model = "m", horizons = list.range(1, horizon), values = values }
    return (tostring(Forecast.of_panel(panel, fields)):gsub(" +", " "))
  end

  it("has a column for each key, and of many days shows one a week", function()
    support.contains(printed("day", 28), "at 4 of its 28 horizons")
    support.contains(printed("day", 28), "location age 2024-06-02 2024-06-08 2024-06-15 2024-06-29")
    support.contains(printed("day", 28), "a old 1.000 7.000 14.00 28.00")
    support.contains(printed("day", 14), "a old 1.000 7.000 14.00")
  end)

  it("shows every horizon of a week of days, and every week or month", function()
    for _, step in ipairs { "day", "week", "month" } do
      support.contains(printed(step, 7), "a old 1.000 2.000 3.000 4.000 5.000 6.000 7.000")
    end
  end)
end)
