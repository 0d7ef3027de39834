local influa = require "influa"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local support = require "tests.support"

describe("a stratum without the name of a total", function()
  local function table_of(first, second)
    local lines = { "date,age,cases" }
    for date, cases in pairs { ["2024-01-06"] = first, ["2024-01-13"] = second } do
      for i, count in ipairs(cases) do
        table.insert(lines, ("%s,group %d,%d"):format(date, i, count))
      end
    end
    return table.concat(lines, "\n")
  end

  it("is taken for one if it is about the sum of the others at each time", function()
    local content = table_of({ 40, 60, 102 }, { 10, 20, 30 })
    refuses_naming("ambiguous_file", 'by = { "age" }', influa.read_bytes, content)
    support.warns("sum_with_total", influa.read_bytes, content, { sum_over = "age" })
  end)

  it(
    "is not, if only its sum over time is theirs",
    function() support.is_silent(influa.read_bytes, table_of({ 40, 60, 30 }, { 10, 20, 100 }), { sum_over = "age" }) end
  )
end)

describe("a suggestion", function()
  local weekly = require("tests.lua.read.helpers").weekly
  local function similar(week, _, position) return 20 + week + position end
  local function nation_last(week, _, position) return position == 4 and 90 + week or 20 + position end

  it("sums the strata of a count, and offers to keep them", function()
    local content = weekly("date,age,cases", { "0-4", "5-64", "65+" }, similar)
    refuses_naming("ambiguous_file", 'sum_over = { "age" }', influa.read_bytes, content)
    refuses_naming("ambiguous_file", "--by", influa.read_bytes, content)
  end)

  it("keeps apart the strata that do not add up", function()
    for _, content in ipairs {
      weekly("date,age,cases per 100k", { "0-4", "5+" }, similar),
      weekly("date,age,unit,value", { "0-4,rate", "5+,rate" }, similar),
      weekly("date,age,value", { "0-4", "5+" }, function(week, _, position) return week + position .. "%" end),
      weekly("date,age,cases", { "<5", "<18", "18+" }, similar),
      weekly("date,age,cases", { "0-4", "5-17", "children" }, similar),
      weekly("date,age,cases", { "0-4", "5+", "Total", "All ages" }, similar),
      weekly("date,age,cases", { "a", "b", "c", "d" }, nation_last),
    } do
      refuses_naming("ambiguous_file", 'by = { "age" }', influa.read_bytes, content)
    end
  end)

  it("adds up repeated rows only if they are counts, and none may be the total of the others", function()
    local same = { "A", "A", "A", "A" }
    refuses_naming("ambiguous_file", 'repeats = "sum"', influa.read_bytes, weekly("date,region,cases", same, similar))
    support.refuses("duplicate_rows", influa.read_bytes, weekly("date,region,incidence", same, similar))
    support.refuses("duplicate_rows", influa.read_bytes, weekly("date,region,cases", same, nation_last))
    local folder = support.folder()
    for name, cases in pairs { north = 1, nation = 5 } do
      local content = ("date,cases\n2024-01-06,%d\n2024-01-13,%d\n2024-01-20,%d\n"):format(cases, cases, cases)
      require("influa.base.files").write(("%s/%s.csv"):format(folder, name), content)
    end
    refuses_naming("duplicate_rows", "location=NAME", influa.read, folder)
  end)
end)
