local influa = require "influa"
local list = require "influa.base.list"
local log = require "influa.base.log"
local support = require "tests.support"
local weeks = require "influa.time.weeks"

describe("a week that a later release takes back", function()
  local ROWS = {
    "as_of,date,location,value",
    "2024-01-24,2024-01-06,north,5",
    "2024-01-24,2024-01-13,north,6",
    "2024-01-24,2024-01-20,north,7",
    "2024-01-31,2024-01-06,north,NA",
    "2024-01-31,2024-01-20,north,NA",
    "2024-01-31,2024-01-27,north,NA",
  }

  it("is still in the release that gave it", function()
    local panel = influa.read(support.path("withdrawn.csv", table.concat(ROWS, "\n")))
    assert.same({ 5, 6, 7 }, panel:as_of("2024-01-24"):series("north"):totable())
    assert.equal("2024-01-20", panel:date())
  end)
end)

describe("a file with release dates", function()
  local function read_lines(lines, options) return log.quietly(influa.read_bytes, table.concat(lines, "\n"), options) end

  --- Sixty weeks from 2024-01-06 with the values 1 to 60, each released on the day that a function gives.
  local function unrevised(release_of, options)
    local lines = { "as_of,date,value" }
    for week = 1, 60 do
      local day = weeks.parse("2024-01-06") + 7 * (week - 1)
      table.insert(lines, ("%s,%s,%d"):format(release_of(day), weeks.date(day), week))
    end
    return read_lines(lines, options)
  end
  local function origin_count(panel)
    local result = influa.backtest { data = panel, models = "persistence", horizon = 1, from = 50, to = 59 }
    return #result.forecasts[1].origins
  end

  it("but no revisions has releases, if they were recorded in real time", function()
    local panel = unrevised(function(day) return weeks.date(day + 4) end)
    assert.equal(60, #panel.releases.list)
    assert.same({ 1, 2 }, panel:as_of("2024-01-23"):series():totable())
    assert.equal(10, origin_count(panel))
  end)

  it("of bulk snapshots can be read as of a date, and keeps a backtest's origins", function()
    local single = unrevised(function() return "2025-06-01" end)
    assert.same({ 60, 10 }, { #single:as_of("2025-06-01"), origin_count(single) })
    assert.equal(10, origin_count(unrevised(function() return "2025-06-01" end, { as_of = "2025-06-01" })))
    support.refuses("not_yet_released", single.as_of, single, "2025-05-31")
    local double = unrevised(function(day) return day < weeks.parse("2024-01-25") and "2024-01-25" or "2025-06-01" end)
    assert.same({ 3, 10 }, { #double:as_of("2025-01-01"), origin_count(double) })
  end)

  it("that cannot be read is refused only if they are needed", function()
    local lines = { "as_of,date,value", "2024-01-10,2024-01-06,1", "soon,2024-01-13,2", "2024-01-24,2024-01-20,3" }
    assert.equal(3, #read_lines(lines))
    support.refuses("bad_date", read_lines, lines, { as_of = "2024-02-01" })
  end)

  it("and cumulative totals has releases of their increments, though one release adds nothing", function()
    local lines = { "as_of,date,y", "2024-01-10,2024-01-06,50", "2024-01-17,2024-01-13,57", "2024-01-24,2024-01-20,NA" }
    assert.same({ 7 }, read_lines(lines, { cumulative = true }):as_of("2024-01-17"):series():totable())
  end)

  local TWO_COLUMNS = {
    "as_of,date,a,b",
    "2024-01-10,2024-01-06,1,10",
    "2024-01-17,2024-01-06,2,20",
    "2024-01-17,2024-01-13,3,",
    "2024-01-24,2024-01-13,4,40",
  }

  it("and several value columns has its covariates as first reported, and none that came out later", function()
    local options = { value = { "a", "b" } }
    local panel = support.warns("versioned_covariate", influa.read_bytes, table.concat(TWO_COLUMNS, "\n"), options)
    support.close({ { { 2, 10 } }, { { 4, 40 } } }, panel.values)
    local as_it_stood = { { { 2, 10 } }, { { 3, 0 / 0 } } }
    support.close(as_it_stood, panel:as_of("2024-01-20").values)
    support.close(as_it_stood, read_lines(TWO_COLUMNS, list.merge(options, { as_of = "2024-01-20" })).values)
  end)

  it("and a column for each place has the releases of each", function()
    support.close({ { 2, 20 }, { 4, 40 } }, read_lines(TWO_COLUMNS):target())
    support.close({ { 1, 10 } }, read_lines(TWO_COLUMNS, { as_of = "2024-01-16" }):target())
  end)
end)
