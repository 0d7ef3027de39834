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

local function constant_model(name, value)
  return influa.define {
    name = name,
    fit = function() return {} end,
    predict = function(_, panel, options) return T.full({ #panel.locations, #options.horizons }, value) end,
  } { quantiles = false }
end

describe("an ensemble's median", function()
  local members = { constant_model("one", 1), constant_model("two", 2), constant_model("nine", 9) }
  local CASES = {
    { { 1, 1, 1 }, 2 },
    { { 1, 1, 5 }, 9 },
    { { 3, 1, 1 }, 1 },
    { { 1, 1, 2 }, 5.5 },
    { { 1, 0, 1 }, 5 },
  }
  for _, case in ipairs(CASES) do
    it("follows the weights " .. table.concat(case[1], ", "), function()
      local ensemble = models.ensemble { models = members, method = "median", weights = case[1], quantiles = false }
      local panel = support.panel(9, 1)
      close(case[2], ensemble:fit(panel):predict(panel):get("A", 1))
    end)
  end
end)

describe("the quantiles of members", function()
  local panel = support.panel(40, 4)

  it("are averaged by an ensemble", function()
    local members = { fixed("low", { 1, 2, 3 }), fixed("middle", { 2, 3, 4 }), fixed("high", { 9, 10, 11 }) }
    local function combined(options)
      return models
        .ensemble(list.merge(options, { models = members, quantiles = { 0.25, 0.5, 0.75 } }))
        :fit(panel)
        :predict(panel).quantiles[1][1][1]
    end
    close({ 4, 5, 6 }, combined {})
    close({ 2, 3, 4 }, combined { method = "median" })
    close({ 3, 4, 5 }, combined { weights = { 3, 0, 1 } })
  end)
end)

describe("an ensemble's paths", function()
  local independent = influa.define {
    name = "independent",
    own_quantiles = true,
    fit = function() end,
    predict = function(_, _, options)
      local samples = T.normal({ 2, 2, 4000 }):gt(1) -- mostly ties
      return samples:mean(3), samples:quantile(options.levels), samples
    end,
  } { calibrate = false }

  it("are its member's, if it has one", function()
    local alone = joint_paths.forecast(models.pretrained())
    local wrapped = joint_paths.forecast(models.ensemble { models = "pretrained" })
    assert.equal(alone:paths(100):bytes(), wrapped:paths(100):bytes())
  end)

  it("have the dependence of the members that have any, at any depth", function()
    local inner = models.ensemble { models = { joint_paths.model(), "persistence" } }
    joint_paths.check(inner)
    joint_paths.check(models.ensemble { models = { inner, independent }, weights = { 1, 0 } })
  end)

  it("have the weighted mean of the members' correlations, and the ensemble's own quantiles", function()
    local model = models.ensemble { models = { joint_paths.model(), independent }, weights = { 3, 1 } }
    local forecast = joint_paths.forecast(model)
    local across_places, across_horizons = joint_paths.correlations(forecast)
    assert.near(0.75, across_places, 0.05)
    assert.near(-0.75, across_horizons, 0.05)
    close(forecast.quantiles[1], forecast:paths(2000):quantile(forecast.levels), 1e-3)
  end)

  it("keep that dependence through workers, and at some of the horizons", function()
    local model = models.ensemble { models = { joint_paths.model(), "persistence" } }
    local run = { data = joint_paths.PANEL, models = model, from = 57, refit = 1, horizon = 2, jobs = 2 }
    local paths = influa.backtest(run).forecasts[1]:at_horizons({ 2 }):paths(500):argsort()
    assert.is_true(influa.metrics.pearson(paths[1][1]:argsort(), paths[2][1]:argsort()) > 0.99)
  end)

  it(
    "have no dependence of their own if no member has any",
    function() assert.is_nil(joint_paths.forecast(models.ensemble()).dependence) end
  )
end)
