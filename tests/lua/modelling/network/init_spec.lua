local networks = require "tests.support.networks"
local influa = require "influa"
local support = require "tests.support"

local close, list, models, nn, refuses, tensor =
  support.close, influa.list, influa.models, influa.nn, support.refuses, influa.tensor

local function forecast(model, panel) return model:fit(panel):predict(panel) end

describe("networks", function()
  for _, name in ipairs { "mlp", "lstm", "gru", "seq2seq", "transformer" } do
    it(name .. " beats persistence on a seasonal series #slow", function()
      local scores = influa
        .backtest { data = support.panel(200, 3), models = { "persistence", name }, quantiles = false, refit = 0 }
        :score { "mae" }
      assert.is_true(scores[2].mae < 0.6 * scores[1].mae)
    end)
  end

  it("learn from a second variable #slow", function()
    local driver = influa.random.with_seed(1, tensor.normal, { 301, 2 })
    local panel = influa.panel {
      values = tensor.stack({ driver:slice(1, 1, -2), driver:slice(1, 2) }, 3),
      start = "2015w01",
      variables = { "y", "x" },
    }
    local gru = models.gru { horizon = 1, window = 3, transform = {}, target = "level", rate = 0.02 }
    assert.is_true(
      influa.backtest { data = panel, models = gru, quantiles = false, refit = 0 }:score { "rmse" }[1].rmse < 0.2
    )
  end)

  it("of a user's own get every strategy, workers and saving", function()
    local own = influa.define_network {
      name = "own",
      options = { hidden = 4, epochs = 2 },
      network = function(shape, options)
        return nn.module {
          gate = nn.parameter(tensor.zeros { shape.features }),
          inner = nn.linear(shape.features, options.hidden),
          head = nn.linear(options.hidden, shape.outputs),
          forward = function(self, x) return self.head(self.inner(x * self.gate:sigmoid()):tanh():mean(2)) end,
        }
      end,
    }
    local panel, path = support.panel(60, 2), support.path("own.safetensors")
    local chosen = influa.list.map({ "msp", "amsp", "msop", "mop" }, function(s) return { s, own { strategy = s } } end)
    assert.equal(4, #influa.backtest { data = panel, models = chosen, from = 55, jobs = 2 }:score())
    local fitted = own { members = 2 }:fit(panel)
    fitted:save(path)
    assert.equal(fitted:predict(panel):to_csv(), influa.load(path):predict(panel):to_csv())
    support.contains(
      select(3, support.influa({ "run", "-", path }, "require('influa').load(arg[1])")),
      "unknown model 'own'"
    )
  end)
end)

describe("a network's own #slow", function()
  local panel = influa.panel { values = tensor({ 1, 1, 1, 5 }):expand({ 20, 4 }):vector(), start = "2020w01" }
  local function level_with(changes)
    local definition = list.merge({ name = "own", options = networks.LEVEL_ONLY, network = networks.constant }, changes)
    return forecast(influa.define_network(definition) { quantiles = false, epochs = 300, horizon = 1 }, panel).values
  end
  local function squares(prediction, target) return (prediction - target):square() end

  it("loss is what it minimises", function() assert.near(2, level_with({ loss = squares }):item(), 0.05) end)

  it("weights count", function()
    local function by_size(examples) return examples.y:vector() end
    assert.near(3.5, level_with({ loss = squares, weights = by_size }):item(), 0.05)
  end)
end)

describe("a definition's default for a built-in option", function()
  it("is read and checked as that option is", function()
    local function define(defaults)
      return influa.define_network { name = "defaults", options = defaults, network = networks.constant }
    end
    local options = define({ features = { "season" }, horizons = 2 })().options
    assert.same({ { { "season", harmonics = 1 } }, { 2 } }, { options.features, options.horizons })
    refuses("bad_option", define { strategy = "nope" })
  end)
end)

describe("what a network draws when it is built", function()
  it("is the same in its fit, a warm fit and their forecasts, even if it is no tensor", function()
    local seen = {}
    local model = influa.define_network {
      name = "random_number",
      network = function(shape)
        local level, drawn = networks.constant(shape), tensor.normal({}):item()
        return nn.module {
          forward = function(_, x)
            seen[drawn] = true
            return level(x)
          end,
        }
      end,
    } { epochs = 1, quantiles = false }
    local panel = support.panel(40, 1)
    local early = model:fit(panel:slice(1, 30))
    early:predict(panel)
    model:fit(panel, early):predict(panel)
    assert.equal(1, #list.keys(seen))
  end)
end)

describe("the option compile", function()
  local panel = support.panel(40, 1)

  it("leaves a built-in network's forecast as it is", function()
    local function values(compile)
      return forecast(models.mlp { compile = compile, epochs = 9, quantiles = false }, panel).values
    end
    close(values(false), values(true), 1e-5)
  end)

  it("reaches nn.train", function()
    local watched = 0
    local model = influa.define_network {
      name = "not_compilable",
      options = { epochs = 40, validation = 0, quantiles = false },
      network = function(shape)
        local level = networks.constant(shape)
        return nn.module {
          forward = function(_, x)
            if debug.gethook() then watched = watched + 1 end -- the compiler watches a call through a hook
            return level(x) + x:sum():item()
          end,
        }
      end,
    }
    support.is_silent(forecast, model { compile = false }, panel)
    assert.equal(0, watched)
    support.is_silent(forecast, model(), panel)
    support.warns("not_compiled", forecast, model { compile = true }, panel)
  end)
end)
