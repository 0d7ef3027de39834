-- A model holds its own definition. Redefining a name changes no model that was already built.
local influa = require "influa"
local support = require "tests.support"

local list = influa.list

local function constant(level)
  return influa.define {
    name = "constant",
    fit = function() return {} end,
    predict = function(_, panel, options) return influa.tensor.full({ #panel.locations, #options.horizons }, level) end,
  }
end

local function levels_of(models, more)
  local run = list.merge({ data = support.panel(30, 1), models = models, quantiles = false, jobs = 2 }, more)
  local result = support.quietly(influa.forecast, run)
  return list.map(result.forecasts, function(forecast) return forecast:get("A", 1) end)
end

describe("a name that is defined again", function()
  it("leaves earlier constructors, models, fits and ensembles as they were", function()
    local constructor, model = constant(1), constant(2)()
    local fitted = constant(3)():fit(support.panel(30, 1))
    constant(4)
    local ensemble = influa.models.ensemble { models = { "constant" } }
    constant(5)
    local all = { a = constructor(), b = model:with { seed = 2 }, c = fitted, d = ensemble, e = "constant" }
    assert.same({ 1, 2, 3, 4, 5 }, levels_of(all))
  end)

  it("never gets the results that were kept for another definition", function()
    influa.jobs.resume(support.folder())
    finally(function() influa.jobs.resume(nil) end)
    assert.same({ 1, 2, 1 }, list.map({ 1, 2, 1 }, function(level) return levels_of({ constant(level)() })[1] end))
  end)
end)
