local hierarchy = require "influa.data.hierarchy"
local influa = require "influa"
local support = require "tests.support"

local close, list = support.close, influa.list

local BY_AGE = influa.panel {
  values = { { 1, 2, 10, 20 } },
  start = "2024w01",
  locations = { "a", "a", "b", "b" },
  keys = { age = { "young", "old", "young", "old" } },
  populations = { ["a:young"] = 1, ["a:old"] = 2, ["b:young"] = 3, ["b:old"] = 4 },
}

local function by_id(panel)
  local values = {}
  for s, id in ipairs(panel.locations) do
    values[id] = panel:target():get(1, s)
  end
  return values
end

local function parts_of(panel, id)
  local parts = hierarchy.parts(panel.series_info)[list.positions(panel.locations)[id]]
  return list.sorted_unique(list.map(parts, function(s) return panel.locations[s] end))
end

describe("a sum over keys", function()
  it("keeps the other keys", function()
    assert.same({ a = 3, b = 30 }, by_id(BY_AGE:sum { over = "age" }))
    assert.same({ young = 11, old = 22 }, by_id(BY_AGE:sum { by = "age" }))
    assert.same({ all = 33 }, by_id(BY_AGE:sum { over = { "age", "location" } }))
    assert.same({ ["x:young"] = 11, ["x:old"] = 22 }, by_id(BY_AGE:sum_places "x"))
    close({ { 1, 30 / 7 } }, BY_AGE:sum({ over = "age" }):per_capita(nil, { per = 1 }):target())
  end)

  it("does not count a total beside its parts", function()
    local with_totals = BY_AGE:with_totals { over = { "age", "location" } }
    assert.same({ a = 3, b = 30, all = 33 }, by_id(with_totals:sum { over = "age" }))
    assert.same({ all = 33 }, by_id(with_totals:sum { by = {} }))
    assert.equal("all", with_totals:sum({ over = "age" }):total())
  end)

  it("needs keys that the data have", function()
    support.refuses("unknown_name", BY_AGE.sum, BY_AGE, { over = "sex" })
    support.refuses("missing_option", BY_AGE.sum, BY_AGE, {})
  end)
end)

describe("totals", function()
  local crossed = BY_AGE:with_totals { over = { "age", "location" } }

  it("are added for every combination of the keys", function()
    local added = { ["a:all"] = 3, ["b:all"] = 30, ["all:young"] = 11, ["all:old"] = 22, ["all:all"] = 33 }
    assert.same(list.merge(by_id(BY_AGE), added), by_id(crossed))
    assert.equal("all:all", crossed:total())
    assert.same({ "a:old", "a:young", "b:old", "b:young" }, parts_of(crossed, "all:all"))
    assert.same({ "a:old", "b:old" }, parts_of(crossed, "all:old"))
    assert.same(crossed.locations, crossed:with_totals({ over = "age" }).locations)
  end)

  it("are recognised in each key when the data have them", function()
    local ages = { "0-4", "5+", "any", "0-4", "5+", "any", "0-4", "5+", "any" }
    local places = { "a", "a", "a", "b", "b", "b", "c", "c", "c" }
    local values = { { 1, 2, 3, 10, 30, 40, 11, 32, 43 } }
    local panel = influa.panel { values = values, start = "2024w01", locations = places, keys = { age = ages } }
    assert.same({ "a:0-4", "a:5+", "b:0-4", "b:5+" }, parts_of(panel, assert(panel:total())))
  end)

  it("are added for a target of counts, and not for one of percentages, which keeps its bounds", function()
    local both = influa.panel {
      values = { { 1, 2, 60.5, 70.5 } },
      start = "2024w01",
      locations = { "a", "b", "a", "b" },
      keys = { target = { "cases", "cases", "positive", "positive" } },
      targets = { positive = { kind = "percent" } },
    }
    local totalled = support.warns("sum_of_rates", both.with_totals, both, { over = "location" })
    assert.same(list.merge(by_id(both), { ["all:cases"] = 3 }), by_id(totalled))
    assert.same({ 0, 100 }, { totalled:select({ target = "positive" }):limits() })
  end)

  it("that are stated go under the total that was recognised", function()
    local nation =
      influa.panel { values = { { 1, 2, 4, 7 } }, start = "2024w01", locations = { "a", "b", "c", "Total" } }
    local regions = nation:with_totals { parents = { a = "E", b = "E", c = "W" }, over = "location" }
    assert.same({ a = 1, b = 2, c = 4, Total = 7, E = 3, W = 4 }, by_id(regions))
    assert.same({ "a", "b", "c" }, parts_of(regions, "Total"))
    assert.same({ all = 7 }, by_id(support.is_silent(regions.sum, regions, { over = "location" })))
    local unstated = influa.panel { values = regions.values, start = "2024w01", locations = regions.locations }
    support.warns("sum_with_total", unstated.sum, unstated, { over = "location" })
  end)

  it("may be stated in several levels, and those that the data lack are added", function()
    local towns = influa.panel { values = { { 1, 2, 4, 9 } }, start = "2024w01", locations = { "a", "b", "c", "land" } }
    local stated =
      towns:with_totals { parents = { a = "north", b = "north", c = "south", north = "land", south = "land" } }
    assert.same({ a = 1, b = 2, c = 4, land = 9, north = 3, south = 4 }, by_id(stated))
    assert.same({ "a", "b", "c" }, parts_of(stated, "land"))
    assert.same({ "a", "c" }, parts_of(stated:select { locations = { "a", "c", "land" } }, "land"))
    support.warns("unused_option", towns.with_totals, towns, { parents = { a = "land", z = "land" } })
    support.refuses("unknown_name", towns.with_totals, towns, { parents = { z = "land" } })
    support.refuses("circular_hierarchy", towns.with_totals, towns, { parents = { a = "b", b = "a" } })
  end)
end)
