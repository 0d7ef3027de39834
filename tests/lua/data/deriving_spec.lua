local influa = require "influa"
local support = require "tests.support"

local T, close, fails, quietly = influa.tensor, support.close, support.fails, support.quietly
local NAN = T.NAN

-- The second week is first reported at a half.
local VERSIONED = influa.read_bytes [[
location,date,as_of,value
a,2024-01-06,2024-01-17,10
a,2024-01-13,2024-01-17,10
b,2024-01-06,2024-01-17,100
b,2024-01-13,2024-01-17,100
a,2024-01-13,2024-01-24,20
a,2024-01-20,2024-01-24,30
b,2024-01-13,2024-01-24,200
b,2024-01-20,2024-01-24,300
]]

describe("a derived target", function()
  local function check(panel, latest, at_second_week)
    close(latest, panel:target():select(2, 1))
    close(at_second_week, panel:at_origin(2):target():select(2, 1))
  end

  it("is derived in each release", function()
    check(
      VERSIONED:derive("square", function(v) return v.value:square() end, { target = true }),
      { 100, 400, 900 },
      { 100, 100 }
    )
    check(VERSIONED:per_capita({ a = 1000, b = 5 }, { per = 100 }), { 1, 2, 3 }, { 1, 1 })
    check(VERSIONED:sum_places "all", { 110, 220, 330 }, { 110, 110 })
    check(VERSIONED:smooth(2), { 10, 15, 25 }, { 10, 10 })
    check(VERSIONED:head(3):tail(3), { 10, 20, 30 }, { 10, 10 })
  end)

  it(
    "needs every place's population",
    function() fails("a population above 0 for 'b'", VERSIONED.per_capita, VERSIONED, { a = 1 }) end
  )
end)

describe("a derived covariate", function()
  it("holds each week as it was first reported", function()
    close({ 20, 20, 60 }, VERSIONED:derive("twice", function(v) return 2 * v.value end):series("a", "twice"))
  end)

  it("keeps the lead of what it came from", function()
    local panel = support.panel(9, 2)
    local joined = panel:join(panel, { lead = 2, name = "x" })
    assert.equal(2, joined:derive("y", function(v) return v.x:log() end):lead("y"))
    assert.same({ x = 2 }, joined:sum_places("all", { covariates = "sum" }):smooth(2, { variables = "x" }).leads)
  end)

  it("is refused when it looks ahead", function()
    local panel = support.panel(30, 2)
    fails("look-ahead", panel.derive, panel, "next", function(v) return v.value:shifted(-1) end)
    fails("look-ahead", panel.derive, panel, "share", function(v) return v.value / v.value:known_mean(1) end)
  end)
end)

describe("summed places", function()
  local values = { { 1, 2, 4 }, { 1, NAN, 4 } }
  local panel = influa.panel { values = values, start = "2024w01", locations = { "a", "b", "c" } }

  it("are missing where a part is, unless that is skipped", function()
    close({ { 3, 4 }, { NAN, 4 } }, panel:sum_places({ x = { "a", "b" }, y = { "c" } }):target())
    close({ { 7 }, { 5 } }, panel:sum_places("all", { missing = "skip" }):target())
  end)

  it("are warned of when they hold their own total, or rates", function()
    local with_total = panel:with { values = { { 1, 2, 3 }, { 5, 1, 6 } } }
    support.contains(select(2, quietly(panel.sum_places, with_total, "all")), "c looks like the total")
    support.contains(select(2, quietly(panel.sum_places, panel:per_capita(10), "all")), "adds up rates")
  end)

  it("say which were in no group", function()
    local _, warnings = quietly(panel.sum_places, panel, function(place) return place ~= "c" and "x" end)
    support.contains(warnings, "1 place in no group: c")
  end)
end)
