local helpers = require "tests.lua.read.helpers"
local influa = require "influa"
local support = require "tests.support"

local read = influa.read_bytes
local TABLE = helpers.weekly(
  "date,region,Cases,load",
  { "B", "A" },
  function(week, _, position) return ("%d,%d.5"):format(10 * position + week, week) end
)

local function variable_of(panel, target) return panel:select({ target = target }).series_info[1].variable end

describe("the option targets", function()
  it("makes series of each column, in the listed order and each of its own kind", function()
    local panel = support.is_silent(read, TABLE, { targets = { "load", "cases" } })
    assert.same({ "A:load", "A:Cases", "B:load", "B:Cases" }, panel.locations)
    support.close({ 21, 22, 23 }, panel:series("A:Cases"))
    assert.same({ "count", "rate" }, { variable_of(panel, "Cases").kind, variable_of(panel, "load").kind })
  end)

  it("takes a kind, bounds and a label for one target, here and in a long table", function()
    local stated = { kind = { "real", load = "percent" }, bounds = { cases = { 0, 50 } }, label = "load=viral load" }
    local long = read(TABLE, { targets = "cases,load" }):to_csv()
    for _, panel in ipairs { read(TABLE, influa.list.merge(stated, { targets = "cases,load" })), read(long, stated) } do
      local cases, load = variable_of(panel, "Cases"), variable_of(panel, "load")
      assert.same({ "real", 50 }, { cases.kind, cases.upper })
      assert.same({ "percent", 100, "viral load" }, { load.kind, load.upper, load.label })
    end
  end)

  it("has those as flags, which a suggested command keeps", function()
    local words =
      require("influa.read.options").words { kind = { "count", load = "rate" }, bounds = { load = { 0, 9 } } }
    assert.same({ "--bounds", "load=0,9", "--kind", "count", "--kind", "load=rate" }, words)
    local parser = require("influa.cli.arguments").parser("test", "")
    local reading = require "influa.cli.reading"
    reading.add_options(parser)
    local panel =
      reading.read(parser:parse { support.path("a.csv", TABLE), "--targets", "cases,load", table.unpack(words) })
    assert.same({ "count", 9 }, { variable_of(panel, "Cases").stated_kind, variable_of(panel, "load").upper })
  end)

  it("keeps the releases of every target", function()
    local content = "date,as_of,region,a,b\n2024-01-06,2024-01-10,X,1,2\n2024-01-06,2024-01-10,Y,3,4\n"
      .. "2024-01-06,2024-01-17,Y,5,6\n2024-01-13,2024-01-17,X,7,8\n2024-01-13,2024-01-17,Y,9,10\n"
    local panel = read(content, { targets = "a,b" })
    support.close({ { 1, 2, 5, 6 }, { 7, 8, 9, 10 } }, panel:target())
    support.close({ { 1, 2, 3, 4 } }, panel:as_of("2024-01-11"):target())
  end)

  it("regroups each target by its own rule", function()
    local rows = influa.list.map(influa.list.range(7, 20), function(day) return ("2024-01-%02d,2,0.5"):format(day) end)
    local content = "date,cases,load\n" .. table.concat(rows, "\n")
    local panel = support.quietly(read, content, { targets = "cases,load", step = "week" })
    support.close({ { 14, 0.5 }, { 14, 0.5 } }, panel:target())
  end)

  it("reads several measures of each place from a wide table", function()
    local content = "date,North cases,North deaths,South cases,South deaths\n2024-01-06,9,1,8,2\n2024-01-13,7,0,6,3\n"
    local panel = read(content, { targets = "cases,deaths" })
    assert.same({ "North:cases", "North:deaths", "South:cases", "South:deaths" }, panel.locations)
    support.close({ { 9, 1, 8, 2 }, { 7, 0, 6, 3 } }, panel:target())
  end)

  it("refuses what cannot apply", function()
    support.refuses("bad_option", read, TABLE, { targets = "cases,load", value = "load" })
    support.refuses("unknown_name", read, TABLE, { targets = "cases,load", kind = { deaths = "count" } })
    support.refuses("bad_option", read, TABLE, { value = "load", kind = { load = "rate" } })
    support.refuses("missing_column", read, TABLE, { targets = "cases,deaths" })
  end)
end)
