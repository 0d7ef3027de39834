local helpers = require "tests.lua.read.helpers"
local influa = require "influa"
local support = require "tests.support"

-- A cell, and the date that it gives.
local TIMES = {
  ["Sat 06 Jan 2024"] = "2024-01-06",
  ["Sa. 13.01.2024"] = "2024-01-13",
  ["Week ending 6 January 2024"] = "2024-01-06",
  ["Week 1 (ending 6 Jan 2024)"] = "2024-01-06",
  ["Dec 31 - Jan 6 2024"] = "2023-12-31",
  ["2023-12-31 to 2024-01-06"] = "2023-12-31",
  ["06JAN2024:00:00:00"] = "2024-01-06",
  ["2024-W01-6"] = "2024-01-06",
  ["2024 v 01"] = "2024-01-07",
  ["2024U01"] = "2024-01-07",
  ["KW 1/2024"] = "2024-01-07",
  ["13/2024"] = "2024-03-30",
  ["1704499200000"] = "2024-01-06",
  ["1704495600"] = "2024-01-06", -- midnight in Berlin
}

describe("a table with", function()
  for _, cell in ipairs(influa.list.keys(TIMES)) do
    it(("the time '%s' is dated right"):format(cell), function()
      local rows = helpers.rows(support.read(("date,y\n%s,1"):format(cell)))
      assert.equal(("all,%s,1"):format(TIMES[cell]), rows)
    end)
  end
end)
