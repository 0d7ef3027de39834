local helpers = require "tests.lua.read.helpers"
local influa = require "influa"
local support = require "tests.support"

local read = influa.read_bytes
local GROUPS = { "01,0-4", "01,5+", "02,0-4", "02,5+", "03,0-4", "03,5+" }
local TABLE = helpers.weekly(
  "date,district,age,cases",
  GROUPS,
  function(week, _, position) return 20 + position + week end
)

local function with_parents(content, data)
  return read(data or TABLE, { by = "age", parents = support.path("parents.csv", content) })
end

describe("the option parents", function()
  it("adds totals of totals from a file, with or without a header, and records that file", function()
    for _, content in ipairs {
      "district,region\n01,East\n02,East\n03,West\nEast,City\nWest,City\n",
      "01;East\n02;East\n03;West\nEast;City\nWest;City\nCity;\n",
      "parent\tchild\nEast\t01\nEast\t02\nWest\t03\nCity\tEast\nCity\tWest\n",
    } do
      local panel = support.is_silent(with_parents, content)
      assert.same({ "01", "02", "03", "East", "City", "West" }, panel:values_of("location"))
      support.close({ 46, 48, 50 }, panel:series("East:0-4"))
      support.close({ 72, 75, 78 }, panel:series("City:0-4"))
      assert.equal(require("influa.base.files").checksum(content), panel.source.parents.sha256)
    end
  end)

  it("is a table in Lua, for any key", function()
    local panel = read(TABLE, { by = "age", parents = { ["0-4"] = "everyone", ["5+"] = "everyone" } })
    support.close({ 45, 47, 49 }, panel:series("01:everyone"))
  end)

  it("refuses a file that is no tree of the data's series", function()
    support.refuses("duplicate_rows", with_parents, "01,East\n01,West\n")
    support.refuses("malformed_table", with_parents, "01,East,City\n")
    support.refuses("circular_hierarchy", with_parents, "01,East\nEast,01\n")
    support.refuses("unknown_name", with_parents, "1,East\n2,East\n")
    support.refuses("no_data", with_parents, "01\n02\n")
  end)
end)

describe("the option totals", function()
  it("adds a total over each key, and knows the location by its heading too", function()
    local panel = support.is_silent(read, TABLE, { location = "district", by = "age", totals = "age,district" })
    assert.same({ "01:0-4", "01:5+", "01:all" }, influa.list.copy(panel.locations, 3))
    assert.equal("all:all", panel:total())
    support.close({ 147, 153, 159 }, panel:series("all:all"))
  end)

  it(
    "warns when it adds up rates",
    function() support.warns("sum_of_rates", read, (TABLE:gsub("cases", "incidence")), { by = "age", totals = "age" }) end
  )

  it("refuses a key that the data lack, and warns of one with a single value", function()
    support.refuses("unknown_name", read, TABLE, { sum_over = "age", totals = "age" })
    support.warns("unused_option", read, TABLE, { by = "age", where = { age = "5+" }, totals = "age" })
    support.warns("unused_option", read, TABLE, { by = "age", totals = "age", bounds = { 0, 30 } })
  end)
end)
