local disguised = require "tests.lua.read.disguises"
local influa = require "influa"
local list = require "influa.base.list"
local log = require "influa.base.log"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local support = require "tests.support"
local text = require "influa.base.text"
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

local TRIALS = tonumber(os.getenv("INFLUA_TRIALS")) or 120

--- The panel in a file, by the call that its refusal ends in if there is one. Running totals may be a series as they
--- stand, and then they get a warning that names the option instead.
local function read_or_follow(path, wishes)
  local ok, result, warnings = pcall(support.quietly, influa.read, path, wishes)
  if ok and warnings:find("--cumulative", 1, true) then
    return log.quietly(influa.read, path, list.merge(wishes, { cumulative = true })), true
  end
  if ok then return result, false end
  local call = assert(tostring(result):match("\n  (influa%.read%(.*%))$"), tostring(result))
  return log.quietly(load("local influa = ... return " .. call), influa), true
end

--- The first row in which two panels differ, if any. Strata may come in any order, and under any name.
local function difference(expected, actual)
  if #actual.keys > #expected.keys then actual = actual:sum { by = "location" } end -- a suggestion may keep strata
  if actual.time.unit ~= expected.time.unit then return "the time step is a " .. actual.time.unit end
  local function rows_of(panel)
    local rows = text.split(panel:to_csv():match("\n.*"), "\n")
    if #panel.keys > 1 then table.sort(rows) end
    return rows
  end
  local wanted, found = rows_of(expected), rows_of(actual)
  for r = 1, math.max(#wanted, #found) do
    if wanted[r] ~= found[r] then return ("%s was read as %s"):format(wanted[r], found[r]) end
  end
  return nil
end

describe("one panel in random disguises", function()
  it("reads back, or is refused with a call that reads it back #slow", function()
    local refusals, failures = 0, {}
    for seed = 1, TRIALS do
      math.randomseed(seed)
      local panel, content, wishes, description = disguised()
      local ok, result, was_refused = pcall(read_or_follow, support.path("disguised", content), wishes)
      local failure = not ok and tostring(result) or difference(panel, result)
      if failure then table.insert(failures, ("seed %d: %s\n%s\n"):format(seed, description, failure)) end
      if was_refused then refusals = refusals + 1 end
    end
    assert(#failures == 0, table.concat(failures, "\n"))
    assert.is_true(refusals > TRIALS / 10 and refusals < TRIALS * 4 / 5)
  end)
end)
