local influa = require "influa"
local support = require "tests.support"

local tensor = influa.tensor

describe("a related series that leads #slow", function()
  -- In each place, adults follow children by two weeks. The places have nothing in common.
  local walks = (0.15 * influa.random.with_seed(1, tensor.normal, { 162, 3 })):cumsum(1)
  local values = 100 * tensor.concat({ walks:slice(1, 3), walks:slice(1, 1, -3) }, 2):exp()
  local plain = influa.panel { values = values, start = "2020-01-04" }
  local ages = { "child", "child", "child", "adult", "adult", "adult" }
  local keyed = plain:with { locations = { "a", "b", "c", "a", "b", "c" }, keys = { age = ages } }

  local function adults_error(model, data)
    local run = { data = data, models = { model }, from = 135, to = 158, refit = 0, horizon = 2, quantiles = false }
    local forecast = support.quietly(influa.backtest, run).forecasts[1]
    return (forecast.values / forecast:truth(data)):log():abs():slice(2, 4):mean():item()
  end

  for name, most in pairs { quantile_linear = 0.5, quantile_network = 0.6, auto = 0.85 } do
    it("improves the forecasts of " .. name, function()
      local model = influa.models[name] { examples = 16384 }
      local ratio = adults_error(model, keyed) / adults_error(model, plain)
      assert(ratio < most, ratio)
    end)
  end
end)
