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
