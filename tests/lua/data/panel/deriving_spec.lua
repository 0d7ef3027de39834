local influa = require "influa"
local support = require "tests.support"

local close = support.close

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
    function() support.refuses("bad_argument", VERSIONED.per_capita, VERSIONED, { a = 1 }) end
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
    support.refuses("look_ahead", panel.derive, panel, "next", function(v) return v.value:shifted(-1) end)
    support.refuses("look_ahead", panel.derive, panel, "share", function(v) return v.value / v.value:known_mean(1) end)
  end)
end)

describe("a rate", function()
  it("is by default of the populations that the panel was given", function()
    local counts = influa.panel {
      values = { { 1, 6 } },
      start = "2024w01",
      locations = { "a", "b" },
      populations = { a = 10, b = 20 },
    }
    close({ { 0.3, 0.1 } }, counts:select({ locations = { "b", "a" } }):per_capita(nil, { per = 1 }):target())
  end)
end)
