local influa = require "influa"
local joint_paths = require "tests.support.joint_paths"
local support = require "tests.support"

local T, models = influa.tensor, influa.models

describe("a tuned model", function()
  it("chooses any model's options from the training data", function()
    local noise = influa.random.with_seed(2, T.normal, { 403, 4 })
    local values = noise:slice(1, 4):clone() -- the first place follows the third, three weeks later
    values:select(2, 1):assign(noise:slice(1, 1, -4):select(2, 3) + 0.1 * values:select(2, 1))
    local panel = influa.panel { values = values, start = "2010w01" }
    local ridge = models.ridge { places = "joint", transform = "standardize", target = "level", features = {} }
    local grid = { window = { 2, 3 }, penalty = { 100, 0.01 } }
    local fitted = models.tuned { model = ridge, grid = grid, horizon = 1, quantiles = false }:fit(panel)
    assert.same({ window = 3, penalty = 0.01 }, fitted.state.trials[1].options)
    assert.equal(4, #fitted.state.trials)
    support.refuses("unknown_option", models.tuned().fit, models.tuned { grid = { windo = { 1 } } }, panel)
  end)

  it(
    "keeps the joint paths of the model that it chose",
    function() joint_paths.check(models.tuned { model = joint_paths.model(), grid = { seed = { 1, 2 } } }) end
  )
end)

describe("tuning", function()
  local flat = influa.define {
    name = "flat",
    options = { level = 0 },
    fit = function() return {} end,
    predict = function(_, panel, options) return T.full({ #panel.locations, #options.horizons }, options.level) end,
  }
  local rising = influa.panel { values = 2 * T.range(1, 40), start = "2020w01" }
  local function tuned(options) return models.tuned({ model = flat(), horizon = 1, quantiles = false }):with(options) end
  local function trials_of(model) return model:fit(rising).state.trials end

  it("goes by any metric, as it was defined when the model was built", function()
    influa.define_metric { name = "size", score = function(points) return points end, best = "highest" }
    local by_size = tuned { grid = { level = { 0, 60, 500 } }, metric = "size" }
    influa.define_metric { name = "size", score = function(points) return points end, best = "lowest" }
    assert.equal(500, trials_of(by_size)[1].options.level)
    assert.equal(60, trials_of(by_size:with { metric = "wis" })[1].options.level)
  end)

  it("draws from ranges", function()
    local trials = trials_of(tuned { grid = { level = { from = 1.0, to = 1000.0, log = true } }, trials = 40 })
    assert.equal(40, #trials)
    assert.near(61, trials[1].options.level, 15)
    support.refuses("bad_option", trials_of, tuned { grid = { level = { from = 1, to = 9 } } })
  end)
end)
