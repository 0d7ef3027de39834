local influa = require "influa"
local list = require "influa.base.list"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local support = require "tests.support"
local weeks = require "influa.time.weeks"

local contains, read = support.contains, support.read

describe("an ambiguous file", function()
  it("gets one message with all that is unsettled, and a command that works when it is pasted", function()
    local lines = { "date,state,age group,deaths,cases" }
    for day = 7, 13 do
      for _, age in ipairs { "0-4", "5+" } do
        table.insert(lines, ("2024-01-%02d,Ohio,%s,n/d?,2"):format(day, age))
      end
    end
    local path = support.path("it's a file.csv", table.concat(lines, "\n"):gsub("n/d%?", "1", 13):gsub("n/d%?", "shut"))
    local status, _, message =
      support.influa { "convert", path, "--where", "state=Ohio", "--bounds", "-1,50", "--step", "week" }
    assert.equal(1, status)
    for _, part in ipairs { "things are ambiguous", "deaths (1; shut), cases (2)", "'shut'", "(0-4, 5+)" } do
      contains(message, part)
    end
    local pasted = support.shell(support.folder(), message:match("([^\n]*)\n$"))
    assert.equal("location,date,value\nOhio,2024-01-13,12\n", pasted)
  end)

  it("is not advised to sum a total that has no name, nor a line list's numbers", function()
    refuses_naming(
      "ambiguous_file",
      'by = { "age" }',
      read,
      "date,age,cases\n2024-01-06,A,1\n2024-01-06,B,2\n2024-01-06,0,3\n"
    )
    local lines = list.map(
      list.range(1, 30),
      function(i) return ("%d,%s,%d"):format(700 + 3 * i, weeks.date(19729 + i * i % 17), i % 2) end
    )
    refuses_naming("ambiguous_file", "{ count = true }", read, "notice,date,fever\n" .. table.concat(lines, "\n"))
  end)

  it("ends in a call in Lua, and has no hint at all if none would help", function()
    local week_of_ones = "date,cases"
    for day = 7, 13 do
      week_of_ones = week_of_ones .. ("\n2024-01-%02d,1"):format(day)
    end
    local _, problem =
      pcall(influa.read, support.path("a.csv", week_of_ones .. "\n2024-01-07,1"), { aggregate = "sum" })
    local call = load("local influa = ... return " .. problem.message:match("[^\n]*$"))
    assert.equal(7, support.quietly(call, influa):series()[1])
    _, problem = pcall(read, "date,cases,deaths\n2024-01-06,1o,2o\n2024-01-13,1,2\n2024-01-20,1,2\n")
    assert.is_nil(problem.message:find("--", 1, true))
  end)
end)
