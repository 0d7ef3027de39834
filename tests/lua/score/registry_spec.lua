local fixtures = require "tests.lua.score.fixtures"
local influa = require "influa"
local registry = require "influa.score.registry"
local support = require "tests.support"

local result = fixtures.result({ 0, 0, 0 }, { model = { 2, 4 } })

local function score(name) return result:score({ name })[1][name] end

local function constant(value)
  return function(_, truth) return truth * 0 + value end
end

describe("a metric of one's own", function()
  it("is offered by the public table of its form, and by that one alone", function()
    local own = constant(1)
    influa.define_metric { name = "own", score = own }
    assert.same({ own }, { influa.metrics.own, influa.stats.intervals.own })
    influa.define_metric { name = "own", score = own, quantiles = true }
    assert.same({ own }, { influa.stats.intervals.own, influa.metrics.own })
  end)

  it("may not be named like a public function or a column", function()
    for _, name in ipairs { "mae", "wis", "n" } do
      support.refuses("reserved_name", influa.define_metric, { name = name, score = print })
    end
  end)

  it("may take another built-in name without changing the built-in metric", function()
    local built_in = registry.BUILT_IN.log_mae
    influa.define_metric { name = "log_mae", score = constant(42) }
    assert.equal(42, score("log_mae"))
    assert.equal(built_in, registry.BUILT_IN.log_mae)
  end)

  it("is not changed, once looked up, by a later definition of its name", function()
    influa.define_metric { name = "level", score = constant(1) }
    local first = registry.get("level")
    influa.define_metric { name = "level", score = constant(2) }
    local zero = influa.tensor { 0 }
    assert.same({ 1, 2 }, { first:score { points = zero, truth = zero }, (score("level")) })
  end)

  it("must give a score for each forecast of a distribution", function()
    influa.define_metric { name = "single", quantiles = true, score = function() return 1 end }
    support.refuses("bad_metric", score, "single")
  end)

  it(
    "has one form",
    function()
      support.refuses(
        "bad_option",
        influa.define_metric,
        { name = "x", score = print, quantiles = true, form = "samples" }
      )
    end
  )
end)

describe("the public tables", function()
  it("can be added to, but replacing a function in them changes no score", function()
    local rmse = influa.metrics.rmse
    finally(function() influa.metrics.rmse = rmse end)
    influa.metrics.rmse = constant(0)
    influa.metrics.added = constant(9)
    support.close({ math.sqrt(10), 9 }, { score("rmse"), score("added") })
  end)
end)
