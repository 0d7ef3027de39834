local influa = require "influa"
local joint_paths = require "tests.support.joint_paths"
local support = require "tests.support"

local T, close, list, models = influa.tensor, support.close, influa.list, influa.models

local function fixed(name, quantiles)
  return influa.define {
    name = name,
    own_quantiles = true,
    options = { calibrate = false },
    fit = function() return {} end,
    predict = function(_, panel, options)
      local shape = { #panel.locations, #options.horizons }
      return T.full(shape, quantiles[2]), T(quantiles):expand { shape[1], shape[2], 3 }
    end,
  } { quantiles = { 0.25, 0.5, 0.75 }, horizon = 1 }
end

describe("what predict gives", function()
  local panel = support.panel(40, 4)

  it("is put in order and within bounds, and levels are written plainly", function()
    local forecast = fixed("crossed", { 5, 3, -1 })
      :with { quantiles = { 3 * 0.05, 0.35000000000000003, 0.5 } }
      :fit(panel)
      :predict(panel)
    close({ 0, 3, 5 }, forecast.quantiles[1][1][1])
    support.contains(forecast:to_csv(), ",0.15,0,\n")
    support.contains(forecast:to_csv(), ",0.35,3,\n")
  end)

  it("gives sample paths with those quantiles, which are correlated across horizons", function()
    local long = support.panel(400, 4)
    local forecast = models.ridge():fit(long):predict(long)
    local paths = forecast:paths(1000)
    close(forecast.quantiles[1], paths:quantile(forecast.levels), 0.005)
    assert.is_true(influa.metrics.pearson(paths[1][3], paths[1][4]) > 0.7)
    assert.not_equal(paths:bytes(), forecast:paths(1000, 2):bytes())
  end)

  it("is refused if it has the wrong shape", function()
    local wrong = influa.define { name = "wrong", fit = function() end, predict = function() return { 1 } end }
    local fitted = wrong({ quantiles = false }):fit(panel)
    local problem = support.refuses("shape_mismatch", fitted.predict, fitted, panel)
    support.contains(problem, "wrong: predict gave shape (1), but (locations, horizons) is (4, 4)")
  end)

  it("may go below zero only if the variable's stated kind allows that", function()
    local model = fixed("falling", { -3, -2, -1 })
    for kind, lowest in pairs { real = -3, rate = 0 } do
      local stated = panel:with { kind = kind }
      assert.equal(lowest, model:fit(stated):predict(stated).quantiles:min():item())
    end
  end)
end)

describe("a user's wrapper that returns an inner Forecast", function()
  for _, own_quantiles in ipairs { true, false } do
    it("keeps its joint paths, with own_quantiles = " .. tostring(own_quantiles), function()
      local inner = joint_paths.model()
      joint_paths.check(influa.define {
        name = "wrapper",
        own_quantiles = own_quantiles,
        fit = function(panel) return inner:fit(panel) end,
        predict = function(fitted, panel) return fitted:predict(panel) end,
      }())
    end)
  end
end)

describe("a model from influa.define", function()
  local panel = support.panel(30, 2)
  local function forecast(changes, data)
    local function predict(_, known) return T.ones { #known.locations, 1 }, T.ones { #known.locations, 1, 23 } end
    local definition = { name = "plain", own_quantiles = true, fit = function() end, predict = predict }
    local model = influa.define(list.merge(definition, changes)) { horizon = 1 }
    return model:fit(changes.matches_places == false and panel or data):predict(data)
  end

  it(
    "is warned of other places than it was fitted on",
    function()
      support.warns("other_places", forecast, { matches_places = false }, panel:select { locations = { "B", "A" } })
    end
  )

  it("is warned of quantiles that it did not declare, and of a lead that is not met", function()
    support.warns("unused_quantiles", forecast, { own_quantiles = false }, panel)
    local _, warning = support.warns("unmet_lead", forecast, {}, panel:join(panel, { lead = 2, name = "x" }))
    support.contains(warning.message, "has no value for " .. panel:date(32))
  end)

  it("for counts refuses other data", function()
    local whole = panel:with { values = panel.values:floor() }
    assert.is_true(forecast({ counts = true }, whole).counts)
    for _, data in ipairs { panel, whole:with { kind = "rate" }, whole:with { values = -whole.values } } do
      support.refuses("not_counts", forecast, { counts = true }, data)
    end
  end)
end)
