local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local T, close, fails, models, nn = influa.tensor, support.close, support.fails, influa.models, influa.nn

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
        data = series(T.range(1, 10)),
        models = spy { strategy = strategy },
        horizon = 3,
        jobs = 1,
        quantiles = false,
      }
      assert.same(expected[1], shown)
      close({ { expected[2] } }, result.forecasts[1].values)
    end)

    for _, places in ipairs { "pooled", "separate", "joint" } do
      it(("%s continues waves exactly with ridge on %s places"):format(strategy, places), function()
        local waves = 5 + (T.range(1, 63):unsqueeze(2) / 3 + T { 0, 1 }):sin() * T { 1, 2 }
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

  it("validate on the latest weeks, with no training target among them", function()
    local split
    influa
      .define_learner {
        name = "splitter",
        predict = function() end,
        fit = function(examples) split = { examples:hold_out(0.25) } end,
      } { horizon = 3, window = 2, quantiles = false }
      :fit(series(T.range(1, 24)))
    assert.same({ 13, 5 }, { #split[1].x, #split[2].x })
    assert.equal(split[1].days[-1] + 21, split[2].days[1])
  end)
end)

describe("the baselines", function()
  it("repeat the last known value, or that of a year before", function()
    close({ { 2, 2 } }, forecast(models.persistence { horizon = 2 }, series { 1, 2, 0 / 0 }))
    close({ { 9, 10 } }, forecast(models.seasonal_naive { horizon = 2 }, series(T.range(1, 60))))
    close({ { 1, 4, 1 } }, forecast(models.seasonal_naive { horizon = 3, period = 2 }, series { 1, 2, 0 / 0, 4 }))
  end)
end)

describe("networks", function()
  for _, name in ipairs { "mlp", "lstm", "gru", "seq2seq", "transformer" } do
    it(name .. " beats persistence on a seasonal series #slow", function()
      local scores = influa
        .backtest { data = support.panel(200, 3), models = { "persistence", name }, quantiles = false, refit = 0 }
        :score { "mae" }
      assert.is_true(scores[2].mae < 0.6 * scores[1].mae)
    end)
  end

  for _, name in ipairs { "transformer", "seq2seq" } do
    it(name .. "'s decoder cannot see later positions, and later follows its own outputs", function()
      local network = influa
        .build_network(models[name] { target = "level" }, { window = 6, features = 3, series = 1, steps = 4, outputs = 4 })
        :to("float64")
      local x, targets = T.normal { 2, 6, 3 }, T.normal({ 2, 4 }):with_grad()
      for step = 1, 4 do
        network(x, targets):select(2, step):sum():backward()
        close(T.range(1, 4):lt(step), targets:grad():abs():sum(1):ne(0), 0)
        targets:clear_grad()
      end
      close(network(x), network(x, network(x)), 1e-10)
    end)
  end

  it("learn from a second variable #slow", function()
    local driver = influa.random.with_seed(1, T.normal, { 301, 2 })
    local panel = influa.panel {
      values = T.stack({ driver:slice(1, 1, -2), driver:slice(1, 2) }, 3),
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
          gate = nn.parameter(T.zeros { shape.features }),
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

describe("mistakes with models", function()
  local panel = support.panel(60, 2)

  it("are named", function()
    fails("unknown model 'lsmt'; did you mean 'lstm'?", function() return models.lsmt end)
    fails("lstm: unknown option 'hiden'; did you mean 'hidden'?", models.lstm, { hiden = 3 })
    fails("unknown transform 'logg'", models.lstm, { transform = "logg" })
    fails(
      "lstm: too few weeks: a window of 53 and a horizon of 13 need 69, but there are 60",
      forecast,
      models.lstm { window = 53, horizon = 13 },
      panel
    )
    fails("fit: needs a Panel", models.ridge().fit, models.ridge(), { 1, 2 })
    fails("built-in", influa.define, { name = "ridge", fit = print, predict = print })
    local wrong = influa.define {
      name = "wrong",
      fit = function() return {} end,
      predict = function() return { 1 } end,
    }
    fails("wrong: predict gave shape (1), but (locations, horizons) is (2, 4)", forecast, wrong(), panel)
  end)

  it("include forecasting from before the last week that was fitted", function()
    local fitted = models.ridge():fit(panel)
    fails("would look ahead", fitted.predict, fitted, panel:slice(1, 59))
  end)

  it("include loading a file that is cut short, foreign or too new", function()
    local path = support.path("model.safetensors")
    models.ridge():fit(panel):save(path)
    local whole = files.read(path)
    for _, length in ipairs { 100, #whole - 1 } do
      fails("cut short", influa.load, support.path("cut", whole:sub(1, length)))
    end
    fails("not a safetensors file", influa.load, "data/sample.csv")
    fails("not an Influa model", influa.load, "tests/reference/pytorch.safetensors")
    fails(
      "format version 9",
      influa.load,
      support.path("new", (whole:gsub('"format_version":"%d"', '"format_version":"9"')))
    )
  end)
end)
