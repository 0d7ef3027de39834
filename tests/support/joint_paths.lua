--- For tests that a model which wraps others keeps their joint paths.
local assert = require "luassert"
local influa = require "influa"
local support = require "tests.support"

local T = influa.tensor

local joint_paths = { PANEL = support.panel(60, 2) }

--- A model whose two places move together in every path, and whose second horizon moves against its first.
function joint_paths.model()
  local function predict(_, _, options)
    local shocks = T.normal { 400 }
    local samples = (100 + T { { 1 }, { -1 } } * shocks):expand { 2, 2, 400 }
    return samples:mean(3), options.levels and samples:quantile(options.levels), samples
  end
  local definition = { name = "mirrored", own_quantiles = true, fit = function() end, predict = predict }
  return influa.define(definition) { horizon = 2, calibrate = false }
end

function joint_paths.forecast(model)
  return (
    support.quietly(function() return model:with({ horizon = 2 }):fit(joint_paths.PANEL):predict(joint_paths.PANEL) end)
  )
end

--- The correlations of a forecast's paths: across its places, and across its horizons.
function joint_paths.correlations(forecast)
  local paths = forecast:paths(2000):argsort():argsort()
  return influa.metrics.pearson(paths[1][1], paths[2][1]), influa.metrics.pearson(paths[1][1], paths[1][2])
end

--- The model's paths must have the dependence of `joint_paths.model`.
function joint_paths.check(model)
  local across_places, across_horizons = joint_paths.correlations(joint_paths.forecast(model))
  assert.near(1, across_places, 0.01)
  assert.near(-1, across_horizons, 0.01)
end

return joint_paths
