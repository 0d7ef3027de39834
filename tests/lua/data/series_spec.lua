local influa = require "influa"
local support = require "tests.support"

local close = support.close

local BY_AGE = influa.panel {
  values = { { 1, 2, 10, 20 } },
  start = "2024w01",
  locations = { "a", "a", "b", "b" },
  keys = { age = { "0-4", "5+", "0-4", "5+" } },
  location_names = { a = "Alder" },
}

describe("series with strata", function()
  it("have ids, titles and columns made of their keys", function()
    assert.same({ { "location", "age" }, "a:5+" }, { BY_AGE.keys, BY_AGE.locations[2] })
    assert.same({ "Alder, 5+", "b, 0-4" }, { BY_AGE:place_name("a:5+"), BY_AGE:place_name("b:0-4") })
    support.contains(BY_AGE:to_csv(), "location,date,value,age\na,2024-01-06,1,0-4\n")
    local forecast = influa.models.persistence({ horizon = 1, quantiles = false }):fit(BY_AGE):predict(BY_AGE)
    support.contains(forecast:to_csv(), "value,truth,age\npersistence,a,2024-01-06,1,2024-01-13,,1,,0-4\n")
  end)

  it("are selected by id, by location or by any key", function()
    assert.same({ "b:5+", "a:0-4", "a:5+" }, BY_AGE:select({ locations = { "b:5+", "a" } }).locations)
    close({ { 2, 20 } }, BY_AGE:select({ age = "5+" }):target())
    close({ { 20 } }, BY_AGE:select({ age = "5+", location = "b" }):target())
    support.refuses("unknown_name", BY_AGE.select, BY_AGE, { age = "6+" })
    support.refuses("unknown_option", BY_AGE.select, BY_AGE, { sex = "f" })
  end)

  it("can be made of plain locations, and renamed", function()
    local plain = influa.panel { values = BY_AGE.values, start = "2024w01", locations = { "p", "q", "r", "s" } }
    local keyed = plain:with { locations = { "a", "a", "b", "b" }, keys = { age = { "0-4", "5+", "0-4", "5+" } } }
    assert.equal(BY_AGE:to_csv(), keyed:to_csv())
    assert.same({ "x", "y" }, keyed:with({ locations = { "x", "x", "y", "y" } }):values_of("location"))
    support.refuses("reserved_name", plain.with, plain, { keys = { model = { "1", "2", "3", "4" } } })
    support.refuses("bad_option", plain.with, plain, { keys = { age = { "1" } } })
  end)

  it("take a covariate by the keys that it has", function()
    local by_place = influa.panel { values = { { 7, 8 } }, start = "2024w01", locations = { "b", "a" } }
    close({ 8, 8, 7, 7 }, BY_AGE:join(by_place, { name = "x" }).values[1]:select(2, 2))
    close({ 11, 22, 11, 22 }, BY_AGE:join(BY_AGE:sum { by = "age" }, { name = "x" }).values[1]:select(2, 2))
    support.refuses("key_mismatch", by_place.join, by_place, BY_AGE, { name = "x" })
  end)
end)

describe("several targets", function()
  local both = influa.panel {
    values = { { 300, 20.5, -1.5 } },
    start = "2024w01",
    keys = { target = { "cases", "positive", "level" } },
    targets = { positive = { kind = "percent", label = "test positivity" } },
  }

  it("each have their own kind and bounds", function()
    assert.same(
      { "count", "percent", "real" },
      influa.list.map(both.series_info, function(series) return series.variable.kind end)
    )
    local positive = both:select { target = "positive" }
    assert.same({ "test positivity", 0, 100 }, { positive:label(), positive:limits() })
    assert.is_true(both:select({ target = "cases" }):variable().is_integer)
    assert.same({ -math.huge, math.huge }, { both:limits() })
    support.refuses("unknown_name", both.with, both, { targets = { deaths = { kind = "count" } } })
  end)
end)
