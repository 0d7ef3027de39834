local helpers = require "tests.lua.read.helpers"
local influa = require "influa"
local support = require "tests.support"

local read, refuses_naming = influa.read_bytes, helpers.refuses_naming
local GROUPS = { "02,10-14", "02,5-9", "02,<5", "01,10-14", "01,5-9", "01,<5" }
local function numbered(week, _, position) return 10 * position * position + week end
local LONG = helpers.weekly("date,district,age,cases", GROUPS, numbered)

describe("the option by", function()
  it("keeps a column as a key, in natural order and with the zeros of codes", function()
    local panel = support.is_silent(read, LONG, { by = "age", total = false })
    assert.same({ "location", "age" }, panel.keys)
    assert.same({ "01:<5", "01:5-9", "01:10-14", "02:<5", "02:5-9", "02:10-14" }, panel.locations)
    support.close({ 41, 42, 43 }, panel:series("02:5-9"))
  end)

  it("leaves the only column of places as the location, unless it is renamed", function()
    assert.same({ "location", "age" }, read(LONG, { by = "district,age" }).keys)
    assert.same({ "location", "area", "age" }, read(LONG, { by = { "area=district", "age" } }).keys)
  end)

  it("goes with where and sum_over, and needs no column of places", function()
    assert.same({ "01:5-9", "02:5-9" }, read(LONG, { by = "age", where = { age = "5-9" } }).locations)
    local panel = read(LONG, { by = "age", sum_over = "district" })
    assert.same({ "<5", "5-9", "10-14" }, panel.locations)
    support.close({ 292, 294, 296 }, panel:series("5-9"))
  end)

  it("reads a column for each place, or for each stratum", function()
    local function two(week, _, position) return ("%d,%d"):format(week + position, 10 * (week + position)) end
    local places_across = helpers.weekly("date,sex,South,North", { "m", "f" }, two)
    local panel = support.is_silent(read, places_across, { by = "sex" })
    assert.same({ "North:f", "North:m", "South:f", "South:m" }, panel.locations)
    support.close({ 30, 40, 50 }, panel:series("North:f"))
    panel = support.is_silent(read, helpers.weekly("date,region,15+,0-14", { "A", "B" }, two), { by = "age=headings" })
    assert.same({ "A:0-14", "A:15+", "B:0-14", "B:15+" }, panel.locations)
    support.close({ 3, 4, 5 }, panel:series("B:15+"))
  end)

  it("counts a line list by stratum, and calls a blank one unknown", function()
    local content = "date,sex\n2024-01-06,f\n2024-01-06,f\n2024-01-13,m\n2024-01-13,\n2024-01-20,f\n"
    local panel = support.warns("blank_stratum", read, content, { by = "sex", count = true })
    assert.same({ "f", "m", "unknown" }, panel.locations)
    support.close({ { 2, 0, 0 }, { 0, 1, 1 }, { 1, 0, 0 } }, panel:target())
  end)

  it("keeps the releases of each series", function()
    local content = "date,as_of,sex,A,B\n2024-01-06,2024-01-10,m,1,2\n2024-01-06,2024-01-10,f,3,4\n"
      .. "2024-01-06,2024-01-17,f,5,6\n2024-01-13,2024-01-17,m,7,8\n2024-01-13,2024-01-17,f,9,10\n"
    local panel = read(content, { by = "sex" })
    support.close({ { 5, 1, 6, 2 }, { 9, 7, 10, 8 } }, panel:target())
    support.close({ { 3, 1, 4, 2 } }, panel:as_of("2024-01-11"):target())
    support.close({ { 3, 1 } }, read(content, { by = "sex", value = "A", as_of = "2024-01-11" }):target())
  end)

  it("offers another name for a reserved heading, and refuses a column that has another role", function()
    local content = helpers.weekly("date,name,cases", { "mumps", "measles" }, numbered)
    refuses_naming("ambiguous_file", 'by = { "name_group=name" }', read, content, { by = "name" })
    assert.same({ "measles", "mumps" }, read(content, { by = "disease=name" }):values_of("disease"))
    support.refuses("bad_option", read, LONG, { by = "age", sum_over = "age" })
    support.refuses("bad_option", read, LONG, { by = "age,cases", value = "cases" })
    support.refuses("missing_column", read, LONG, { by = "sex" })
  end)
end)

describe("a table that Influa wrote with keys", function()
  it("reads back the same, with its totals and its order", function()
    local two = helpers.weekly("date,sex,share,cases", { "m", "f" }, function(week) return "0.5," .. week end)
    local panels =
      { read(LONG, { by = "age", totals = "age,location" }), read(two, { by = "sex", targets = "share,cases" }) }
    for _, panel in ipairs(panels) do
      local again = support.is_silent(read, panel:to_csv())
      assert.equal(panel:to_csv(), again:to_csv())
      assert.same(panel.locations, again.locations)
      assert.equal(panel:total(), again:total())
    end
  end)

  it("is not mistaken for one with other columns after the values", function()
    local named = "location,date,value,location_name\n01,2024-01-06,1,Alder\n01,2024-01-13,2,Alder\n"
    assert.same({ "location" }, read(named).keys)
    local by_date = "location,date,value,age\nA,2024-01-06,1,0-4\nA,2024-01-06,3,all\n"
      .. "A,2024-01-13,2,0-4\nA,2024-01-13,4,all\n"
    support.close({ 3, 4 }, support.warns("total_stratum_read", read, by_date):series("A"))
  end)
end)
