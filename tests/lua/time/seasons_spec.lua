local Calendar = require "influa.time.calendar"
local influa = require "influa"
local seasons = require "influa.time.seasons"

local tensor = influa.tensor

describe("the season", function()
  it("starts at the usual trough, in either hemisphere", function()
    for _, trough in ipairs { "2016w30", "2016w04" } do
      local weeks = tensor.range(1, 200)
      local start = influa.panel { values = weeks, start = "2013w01" }
      local values = 1.1 - ((weeks - start:position(trough)) * (2 * math.pi / 52.18)):cos()
      local first, last = seasons.current(start.time, values:unsqueeze(2))
      assert(math.abs(first - start:position(trough)) <= 1, first)
      assert.equal(first + 51, last)
    end
  end)

  it("is a year long in days and in months too", function()
    for unit, year in pairs { day = 365, month = 12 } do
      local time = Calendar.new { unit = unit }
      local trough = 2 * year + year // 2
      local values = 1.1 - ((tensor.range(1, 3 * year) - trough) * (2 * math.pi / time:per_year())):cos()
      local first, last = seasons.current(time, values:unsqueeze(2))
      assert(math.abs(first - trough) <= 1, first)
      assert.equal(first + year - 1, last)
    end
  end)
end)
