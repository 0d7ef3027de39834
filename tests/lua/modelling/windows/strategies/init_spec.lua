local influa = require "influa"
local support = require "tests.support"

local close, models, tensor = support.close, influa.models, influa.tensor

local function series(values) return influa.panel { values = values, start = "2024w01" } end
local function forecast(model, panel)
  return (support.quietly(function() return model:with({ quantiles = false }):fit(panel):predict(panel).values[1] end))
end

describe("strategies", function()
  -- This learner records what it is shown, and predicts 100 * its reach for every output.
  local shown
  local spy = influa.define_learner {
    name = "spy",
    options = { transform = {}, features = {}, target = "level", window = 2, horizon = 3 },
    fit = function(examples)
      shown[#shown + 1] = { examples.x[1]:reshape({ -1 }):totable(), examples.y[1]:totable(), #examples.x }
      return { reach = examples.reach, outputs = examples.shape.outputs }
    end,
    predict = function(state, x) return (x:flatten():sum(2, true) + 100 * state.reach):expand { #x, state.outputs } end,
  }
  local EXPECTED = { -- first x, first y and count of each fit; then the forecast from (9, 10)
    msp = { { { { 1, 2 }, { 3 }, 8 } }, { 119, 229, 448 } },
    amsp = { { { { 1, 2 }, { 3 }, 8 }, { { 2, 103 }, { 4 }, 7 }, { { 103, 305 }, { 5 }, 6 } }, { 119, 329, 748 } },
    msop = { { { { 1, 2 }, { 3 }, 8 }, { { 1, 2 }, { 4 }, 7 }, { { 1, 2 }, { 5 }, 6 } }, { 119, 219, 319 } },
    mop = { { { { 1, 2 }, { 3, 4, 5 }, 6 } }, { 319, 319, 319 } },
  }
  for strategy, expected in pairs(EXPECTED) do
    it(strategy .. " trains and predicts as the paper describes", function()
      shown = {}
      local result = influa.forecast {
        data = series(tensor.range(1, 10)),
        models = spy { strategy = strategy },
        horizon = 3,
        jobs = 1,
        quantiles = false,
      }
      assert.same(expected[1], shown)
      close({ { expected[2] } }, result.forecasts[1].values)
    end)

    for _, step in ipairs { "day", "month" } do
      it(("%s continues a cycle by the %s, with the default window and features"):format(strategy, step), function()
        local period = step == "day" and 7 or 12
        local waves = 50 + 10 * (tensor.range(1, 63) * (2 * math.pi / period)):sin()
        local data = influa.panel { values = waves:slice(1, 1, 60), start = "2020-01-01", step = step }
        local ridge = models.ridge { strategy = strategy, horizon = 3 }
        close(waves:slice(1, 61):unsqueeze(1), forecast(ridge, data), 0.01)
      end)
    end

    for _, places in ipairs { "pooled", "separate", "joint" } do
      it(("%s continues waves exactly with ridge on %s places"):format(strategy, places), function()
        local waves = 5 + (tensor.range(1, 63):unsqueeze(2) / 3 + tensor { 0, 1 }):sin() * tensor { 1, 2 }
        local ridge = models.ridge {
          strategy = strategy,
          places = places,
          horizon = 3,
          penalty = 1e-10,
          transform = "standardize",
          features = {},
          window = 3,
        }
        close(waves:slice(1, 61):transpose(), forecast(ridge, series(waves:slice(1, 1, 60))), 1e-5)
      end)
    end
  end
end)
