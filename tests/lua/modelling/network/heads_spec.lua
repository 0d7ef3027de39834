local networks = require "tests.support.networks"
local influa = require "influa"
local support = require "tests.support"

local close, nn, refuses, tensor = support.close, influa.nn, support.refuses, influa.tensor

local function forecast(model, panel) return model:fit(panel):predict(panel) end

describe("a distribution as a head", function()
  local model = influa.define_network { name = "level", options = networks.LEVEL_ONLY, network = networks.constant }
  local LEVELS, SHAPE = { 0.1, 0.5, 0.9 }, { 500, 4 }
  local TRUE = {
    normal = nn.distributions.normal(tensor.full(SHAPE, 3), 0.5),
    student = nn.distributions.student(tensor.full(SHAPE, 3), 0.5, 4),
    lognormal = nn.distributions.lognormal(tensor.full(SHAPE, 5), 0.4),
    negative_binomial = nn.distributions.negative_binomial(tensor.full(SHAPE, 200), 6),
    quantiles = nn.distributions.lognormal(tensor.full(SHAPE, 1), 0.3),
  }
  for name, distribution in pairs(TRUE) do
    it(name .. " finds the quantiles that made the data #slow", function()
      local values = influa.random.with_seed(1, distribution.sample, distribution)
      local panel = influa.panel { values = values, start = "2010w01" }
      local made = forecast(model { distribution = name, quantiles = LEVELS }, panel)
      close(distribution:quantiles(LEVELS)[1], made.quantiles[1]:select(2, 2), 0.06)
    end)
  end

  local counts = support.edited(support.panel(70, 3), function(values) values:assign((5 * values):round()) end)
  for _, name in ipairs { "mlp", "lstm", "gru", "seq2seq", "transformer" } do
    it("fits " .. name .. " with each strategy, and keeps counts whole #slow", function()
      local PLACES = { mop = "joint", msp = "pooled", msop = "separate", amsp = "pooled" }
      for strategy, places in pairs(PLACES) do
        local made = forecast(
          influa.models[name] {
            distribution = "negative_binomial",
            strategy = strategy,
            places = places,
            epochs = 2,
            window = 4,
            horizons = { 1, 3 },
            members = 2,
          },
          counts
        )
        for _, values in ipairs { made.values, made.quantiles, made:paths(7) } do
          assert.is_false(values:ne(values:floor()):any(), strategy)
        end
        assert.same({ 3, 2, 7 }, made:paths(7):shape())
      end
    end)
  end

  it("gives paths that keep to their side, when errors do #slow", function()
    local walks =
      influa.panel { values = influa.random.with_seed(1, tensor.normal, { 300, 4 }):cumsum(), start = "2010w01" }
    for _, strategy in ipairs { "msp", "mop" } do
      local options = { distribution = "normal", target = "change", strategy = strategy, horizon = 4 }
      local paths = forecast(model(options), walks):paths(200)[1]
      assert.near(2, paths[4]:std():item(), 0.4)
      assert.near(1, (paths[4] - paths[3]):std():item(), 0.3)
    end
  end)

  it("may be one's own, such as a mixture #slow", function()
    influa.define_distribution {
      name = "either_side",
      parameters = 2,
      log_likelihood = function(outputs, y)
        local means = outputs + tensor({ -1, 1 }, "float32")
        return nn.distributions.normal(means, 0.5):log_likelihood(y:unsqueeze(2)):logsumexp(2)
      end,
      sample = function(outputs)
        local means = (outputs + tensor { -1, 1 }):gather(2, tensor.uniform({ #outputs, 1 }):round() + 1):vector()
        return nn.distributions.normal(means, 0.5):sample()
      end,
    }
    local sides = influa.random.with_seed(1, tensor.normal, { 2, 500, 4 })
    local panel = influa.panel { values = 4 * sides[1]:sign() + 0.5 * sides[2], start = "2010w01" }
    local made = forecast(model { distribution = "either_side", quantiles = { 0.25, 0.75 } }, panel)
    close({ -4, 4 }, made.quantiles[1][1][1], 0.05)
  end)

  it("refuses data that it cannot describe", function()
    refuses("not_counts", forecast, model { distribution = "negative_binomial" }, support.panel(40, 1))
    local signed = influa.panel { values = tensor.range(-5, 30), start = "2020w01" }
    refuses("out_of_range", forecast, model { distribution = "lognormal" }, signed)
  end)
end)
