local fused = require "influa.core.fused"
local influa = require "influa"
local support = require "tests.support"

local close, list, refuses, stats, tensor = support.close, influa.list, support.refuses, influa.stats, influa.tensor

local case = support.reference("sklearn", "regression")
local x, y = case.x:slice(1, 1, 240), case.y:slice(1, 1, 240)

describe("the lasso", function()
  it("matches scikit-learn, from a cold or a warm start", function()
    for _, start in ipairs { tensor.zeros { 8 }, tensor.range(1, 8) } do
      local weights, intercepts = stats.lasso(x, y, { 1, 0.1, 0.001 }, {
        tolerance = 1e-12,
        max_sweeps = 100000,
        start = start,
      })
      close(case.weights, weights, 1e-7)
      close(case.intercepts, intercepts, 1e-7)
      close(case.weights:eq(0), weights:eq(0))
    end
  end)

  it("gives a constant column no weight", function()
    local weights = stats.lasso(tensor { { 0.1, 1 }, { 0.1, 2 }, { 0.1, 4 } }, tensor { 3, 5, 9 }, { 0 })
    close({ { 0 }, { 2 } }, weights)
  end)
end)

describe("a forest", function()
  local function grow(seed, settings) return influa.random.with_seed(seed, stats.forest, x, y, settings) end
  local function test_error(forest)
    local predicted = stats.forest_predict(forest, case.x:slice(1, 241)):select(2, 1)
    return influa.metrics.rmse(predicted, case.y:slice(1, 241))
  end

  it("has scikit-learn's error, to within its spread over seeds, and its importances", function()
    for _, depth in ipairs { 2, 4, 16 } do
      local forests = list.map(list.range(1, 10), function(seed) return grow(seed, { depth = depth }) end)
      local ours = list.mean(list.map(forests, test_error))
      local theirs = case["rmse." .. depth]
      assert.is_true(math.abs(ours - theirs:mean():item()) < theirs:variance():sqrt():item())
      close(case["importances." .. depth], tensor.stack(list.pluck(forests, "importances")):mean(1), 0.01)
    end
  end)

  it("is the same on every instruction set", function()
    local usual, expected = fused.isa(), grow(1).nodes
    for _, isa in ipairs(fused.supported_isas()) do
      fused.isa(isa)
      local nodes = grow(1).nodes
      fused.isa(usual)
      close(expected, nodes)
    end
  end)

  it("splits half-way between values, and respects its limits", function()
    local steps = stats.forest(tensor.range(1, 400):gt(200):unsqueeze(2), tensor.range(1, 400):gt(200) * 8)
    close({ { 0 }, { 8 } }, stats.forest_predict(steps, tensor { { 0.49 }, { 0.51 } }))
    close({ { 4, 8 } }, stats.forest_predict(steps, tensor { { 1 } }, { 0, 1 }), 0.05)
    assert.equal(1, #grow(1, { trees = 1, min_leaf = 121 }).nodes)
    assert.is_true(#grow(1, { trees = 1, min_leaf = 30 }).nodes <= 15)
    assert.is_true(grow(1, { columns_tried = 1 }).importances[1] < grow(1).importances[1] - 0.2)
  end)

  it("refuses damaged nodes and missing values", function()
    local looping = { trees = 1, nodes = tensor { { 0, 0, 0, 1 }, { 0, 0, 0, 1 }, { 0, 0, 0, 1 } } }
    refuses("damaged_file", stats.forest_predict, looping, tensor { { 1 } })
    refuses("missing_values", stats.forest, tensor { { tensor.NAN } }, tensor { 1 })
  end)
end)

describe("selection by correlation", function()
  it("ranks by size, and passes over constants", function()
    local found =
      stats.correlations(tensor { { 1, 0.1, 3 }, { 3, 0.1, 2 }, { 2, 0.1, 1 } }, tensor { { 1 }, { 2 }, { 3 } })
    close({ { 0.5, tensor.NAN, -1 } }, found)
    close({ 3, 1 }, stats.strongest(found[1], 5))
    close({ 3 }, stats.strongest(found[1], 1))
  end)
end)
