local influa = require "influa"
local list = require "influa.base.list"
local support = require "tests.support"
local weeks = require "influa.time.weeks"

local contains, read = support.contains, support.read

describe("a file with", function()
  it("names for its places and its variable keeps them", function()
    local panel = read("target,date,location,location_name,value\nbeds,2024-01-06,06,California,1\n")
    assert.same({ "value", "beds", "California" }, { panel.variables[1], panel:label(), panel:place_name("06") })
    assert.equal("California", panel:with({ locations = "CA" }):place_name("CA"))
    contains(influa.inspect(panel), "California")
  end)
end)

describe("forecasts", function()
  local function range_of(heading, values, options)
    local lines = list.map(values, function(value, i) return weeks.date(19728 + 7 * i) .. "," .. value end)
    local panel, warnings = read("date," .. heading .. "\n" .. table.concat(lines, "\n"), options)
    local quantiles = influa.models.persistence():fit(panel):predict(panel).quantiles
    return quantiles:min():item(), quantiles:max():item(), warnings
  end
  local SWINGS = list.map(list.range(1, 30), function(i) return i % 2 == 0 and 98 - i % 3 or 20 + i end)

  it("of a percentage stay at 100 or below, and within any bounds that are stated", function()
    assert.is_true(select(2, range_of("level", SWINGS)) > 100)
    assert.equal(100, (select(2, range_of("percent_positive", SWINGS))))
    assert.equal(99, (select(2, range_of("level", SWINGS, { bounds = { 0, 99 } }))))
  end)

  it("of counts stay at 0 or above despite an old correction, unless the bounds say otherwise", function()
    local counts = list.concat({ 4, -3 }, SWINGS, { 1 })
    local lowest, _, warnings = range_of("cases", counts)
    assert.equal(0, lowest)
    contains(warnings, "1 value negative among counts")
    assert.is_true(range_of("cases", counts, { bounds = { -math.huge, math.huge } }) < 0)
  end)
end)

describe("what a file or an option says of the target", function()
  local function target_of(content, options) return support.is_silent(influa.read_bytes, content, options):variable() end
  local COUNTS = "date,admissions\n2024-01-06,40\n2024-01-13,90\n"

  it("changes no bound if it is only a label", function()
    local target = target_of(COUNTS, { label = "admissions (percent of a 10% sample)" })
    assert.same({ "count", math.huge }, { target.kind, target.upper })
    assert.equal("admissions (percent of a 10% sample)", target.label)
  end)

  it("gives the kind if it is the file's own unit, whatever the label", function()
    local content = "date,unit,value\n2024-01-06,Percent,4\n2024-01-13,Percent,9\n"
    assert.same({ "percent", "Percent" }, { target_of(content).kind, target_of(content).label })
    local relabelled = target_of(content, { label = "visits" })
    assert.same({ "percent", 100, "visits" }, { relabelled.kind, relabelled.upper, relabelled.label })
  end)

  it("is a percentage if its own cells have percent signs", function()
    assert.equal("percent", target_of("date,Region 1\n2024-01-06,4%\n").kind)
    assert.equal("percent", target_of("date,A,B\n2024-01-06,4%,5%\n").kind)
    assert.equal("count", target_of("date,a,b\n2024-01-06,4,5%\n", { value = { "a", "b" } }).kind)
    assert.equal(math.huge, target_of("date,y\n2024-01-06,140%\n").upper)
  end)

  it("overrides the inferred kind, with a warning if the values do not fit it", function()
    local target = target_of(COUNTS, { kind = "real" })
    assert.same({ "real", -math.huge }, { target.kind, target.lower })
    support.warns("out_of_bounds", influa.read_bytes, COUNTS, { kind = "share" })
    support.warns("fractional_counts", influa.read_bytes, "date,y\n2024-01-06,1.5\n", { kind = "count" })
  end)

  it("overrides the inferred total", function()
    local function total(stated) return influa.read_bytes("date,a,b,c\n2024-01-06,1,3,2\n", { total = stated }):total() end
    assert.same({ "b", "c" }, { total(), total("c") })
    assert.is_nil(total(false))
    support.refuses("unknown_name", total, "d")
  end)
end)
