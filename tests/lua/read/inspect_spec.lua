local influa = require "influa"
local list = require "influa.base.list"
local support = require "tests.support"

describe("inspect", function()
  it("shows the columns, calendar, span, gaps and suspicious values", function()
    local lines = { "week,place,cases" }
    for week, value in ipairs { 5, 6, 900, 7, "", -2, 4, 4, 4, 4, 4, 4 } do
      lines[week + 1] = ("2024w%d,here,%s"):format(week, value)
    end
    local status, output = support.influa({ "inspect", "-" }, table.concat(lines, "\n"))
    assert.equal(0, status)
    for _, part in ipairs {
      "Time week",
      "Location place",
      "Value cases",
      "Kind count (inferred)",
      "Bounds 0, no upper limit (from the kind)",
      "Total none",
      "MMWR weeks, dated by their Saturday",
      "12 weeks, 2024-01-06 (2024w01)",
      "here 2024-01-06 2024-03-23 11 1",
      "negative: 1 value",
      "the first is 900 for here on 2024-01-20",
      "the same for six",
    } do
      support.contains(output:gsub(" +", " "), part)
    end
  end)

  it("shows what the flags state", function()
    local flags = { "--kind", "rate", "--bounds", "0,50", "--total", "c", "--label", "visits" }
    local _, output = support.influa(list.concat({ "inspect", "-" }, flags), "date,a,b,c\n2024-01-06,1,3,2\n")
    for _, part in ipairs { "Value value (visits)", "Kind rate (stated)", "Bounds 0, 50 (stated)", "Total c" } do
      support.contains(output:gsub(" +", " "), part)
    end
  end)

  it("describes a monthly panel in months", function()
    local output = influa.inspect(influa.panel { values = { 4, 4, 4, 4, 4, 4 }, start = "2024-01-01", step = "month" })
    support.contains(output, "6 months, 2024-01-01 (2024-01) to 2024-06-01 (2024-06)")
    support.contains(output, "the same for six months")
    assert.is_nil(output:find("week"))
  end)
end)

describe("inspecting strata", function()
  it("shows each key, target and total", function()
    local content = "date,age,cases,percent\n2024-01,0-4,1,0.5\n2024-01,5+,2,1.5\n2024-02,0-4,3,2.5\n2024-02,5+,4,1\n"
    local shown = influa.inspect(influa.read_bytes(content, { by = "age", targets = { "cases", "percent" } }))
    for _, part in ipairs { "age: 2 values (0-4, 5+)", "cases: count", "percent: percent", "2 months" } do
      support.contains(shown, part)
    end
    support.contains(
      influa.inspect(influa.read_bytes(content, { by = "age", value = "cases", totals = "age" })),
      "age: all"
    )
  end)
end)
