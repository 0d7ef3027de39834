-- What a model of one's own may ask for and bring along.
local influa = require "influa"
local support = require "tests.support"

local T, close, fails, list, nn = influa.tensor, support.close, support.fails, influa.list, influa.nn
local quietly = support.quietly

local function forecast(model, panel) return model:fit(panel):predict(panel) end

--- A network that only learns a constant for each output.
local function constant(shape)
  return nn.module {
    level = nn.parameter(T.zeros { shape.outputs }),
    forward = function(self, x) return self.level:expand { #x, shape.outputs } end,
  }
end

local LEVEL_ONLY = {
  target = "level",
  transform = {},
  features = {},
  window = 1,
  horizon = 2,
  validation = 0,
  rate = 0.1,
  epochs = 40,
  batch = 128,
  schedule = "cosine",
}

describe("a set of examples too large to hold", function()
  local TrainingSet = require "influa.modelling.learner.training_set"
  local cases = influa.read("sample"):slice(1, 120)
  local weighted = influa.define_network {
    name = "weighted_by_size",
    extra = { "place" },
    weights = function(examples) return examples.y:abs():sum(2) + 1 end,
    network = function(shape)
      return nn.module {
        places = nn.embedding(#shape.locations, shape.outputs),
        head = nn.linear(shape.window * shape.features, shape.outputs),
        forward = function(self, x, _, extra) return self.head(x:flatten()) + self.places(extra.place) end,
      }
    end,
  }
  local MODELS = {
    ["with validation"] = influa.models.mlp(),
    ["in order, to a date"] = influa.models.gru { hidden = 4, shuffle = false, validation = cases:date(100) },
    ["with counts"] = influa.models.mlp { distribution = "negative_binomial" },
    ["fed its own predictions"] = influa.models.mlp { strategy = "amsp", batch = 50 },
    ["with weights and extras"] = weighted(),
  }
  for name, model in pairs(MODELS) do
    it("is cut batch by batch to the same forecast: " .. name, function()
      local brief, usual = model:with { epochs = 2, quantiles = false }, TrainingSet.MOST_VALUES_CUT
      local held = quietly(forecast, brief, cases)
      finally(function() TrainingSet.MOST_VALUES_CUT = usual end)
      TrainingSet.MOST_VALUES_CUT = 0
      close(held.values, quietly(forecast, brief, cases).values, 1e-6)
    end)
  end
end)

describe("a distribution as a head", function()
  local model = influa.define_network { name = "level", options = LEVEL_ONLY, network = constant }
  local LEVELS, SHAPE = { 0.1, 0.5, 0.9 }, { 500, 4 }
  local TRUE = {
    normal = nn.distributions.normal(T.full(SHAPE, 3), 0.5),
    student = nn.distributions.student(T.full(SHAPE, 3), 0.5, 4),
    lognormal = nn.distributions.lognormal(T.full(SHAPE, 5), 0.4),
    negative_binomial = nn.distributions.negative_binomial(T.full(SHAPE, 200), 6),
    quantiles = nn.distributions.lognormal(T.full(SHAPE, 1), 0.3),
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
    local walks = influa.panel { values = influa.random.with_seed(1, T.normal, { 300, 4 }):cumsum(), start = "2010w01" }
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
        local means = outputs + T({ -1, 1 }, "float32")
        return nn.distributions.normal(means, 0.5):log_likelihood(y:unsqueeze(2)):logsumexp(2)
      end,
      sample = function(outputs)
        local means = (outputs + T { -1, 1 }):gather(2, T.uniform({ #outputs, 1 }):round() + 1):vector()
        return nn.distributions.normal(means, 0.5):sample()
      end,
    }
    local sides = influa.random.with_seed(1, T.normal, { 2, 500, 4 })
    local panel = influa.panel { values = 4 * sides[1]:sign() + 0.5 * sides[2], start = "2010w01" }
    local made = forecast(model { distribution = "either_side", quantiles = { 0.25, 0.75 } }, panel)
    close({ -4, 4 }, made.quantiles[1][1][1], 0.05)
  end)

  it("refuses data that it cannot describe", function()
    fails("is for counts", forecast, model { distribution = "negative_binomial" }, support.panel(40, 1))
    local signed = influa.panel { values = T.range(-5, 30), start = "2020w01" }
    fails("lognormal cannot take the value -5", forecast, model { distribution = "lognormal" }, signed)
  end)
end)

describe("a network's extra inputs", function()
  local function reading(extra, read)
    return influa.define_network {
      name = "reader",
      extra = extra,
      options = list.merge(LEVEL_ONLY, { quantiles = false, epochs = 1, rate = 0 }),
      network = function(shape)
        local idle = constant(shape)
        return nn.module { idle = idle, forward = function(_, x, _, given) return idle(x) + read(given) end }
      end,
    }
  end
  local panel = support.panel(30, 3)

  it("give each place its index from the fit, in whatever order it comes later", function()
    local fitted = reading("place", function(extra) return extra.place:unsqueeze(2) end)():fit(panel)
    close({ 3, 1 }, fitted:predict(panel:select { locations = { "C", "A" } }).values[1]:select(2, 1))
  end)

  for _, strategy in ipairs { "mop", "msp", "msop", "amsp" } do
    it("are of the weeks to be forecast, with " .. strategy, function()
      close(
        { 31, 32 },
        forecast(reading("week", function(extra) return extra.week end) { strategy = strategy }, panel).values[1][1]
      )
      local planned = influa.panel { values = 100 + T.range(1, 40), start = "2015w01", variables = "planned" }
      local model = reading("future", function(extra) return extra.future:select(3, 1) end) { strategy = strategy }
      close({ 131, 132 }, forecast(model, panel:join(planned, { lead = 3 })).values[1][2])
      fails("join one with lead = 2", forecast, model, panel:join(planned, { lead = 1 }))
    end)
  end
end)

describe("a network's own #slow", function()
  local panel = influa.panel { values = T({ 1, 1, 1, 5 }):expand({ 20, 4 }):vector(), start = "2020w01" }
  local function level_with(changes)
    local definition = list.merge({ name = "own", options = LEVEL_ONLY, network = constant }, changes)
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
      return influa.define_network { name = "defaults", options = defaults, network = constant }
    end
    local options = define({ features = { "season" }, horizons = 2 })().options
    assert.same({ { { "season", harmonics = 1 } }, { 2 } }, { options.features, options.horizons })
    fails("option 'strategy' must be one of", define { strategy = "nope" })
  end)
end)

describe("a model from influa.define", function()
  local panel = support.panel(30, 2)
  local function define(changes)
    local function predict(_, known) return T.ones { #known.locations, 1 }, T.ones { #known.locations, 1, 23 } end
    local definition = { name = "plain", fit = function() return {} end, predict = predict }
    return influa.define(list.merge(definition, { own_quantiles = true }, changes)) { horizon = 1 }
  end
  local function warnings_of(...) return (select(2, quietly(...))) end

  it("is warned of other places than it was fitted on", function()
    local fitted = define():fit(panel)
    support.contains(warnings_of(fitted.predict, fitted, panel:select { locations = { "B", "A" } }), "not the places")
  end)

  it("is warned of quantiles that it did not declare, and of a lead that is not met", function()
    support.contains(warnings_of(forecast, define { own_quantiles = false }, panel), "own_quantiles")
    local joined = panel:join(panel, { lead = 2, name = "x" })
    support.contains(warnings_of(forecast, define(), joined), "has no value for " .. panel:date(32))
  end)

  it("for counts refuses other data", function() fails("is for counts", forecast, define { counts = true }, panel) end)
end)

describe("parts that are registered by name", function()
  local PARTS = [[
    local influa = require "influa"
    influa.define_loss { name = "quartic", loss = function(prediction, y) return (prediction - y) ^ 4 end }
    influa.define_feature {
      name = "excess", options = { over = 0.5 },
      compute = function(input, options) return (input.series - options.over):relu() end,
    }
    influa.define_transform {
      name = "share",
      fit = function(values) return { top = values:fill_missing(0):max(1) } end,
      apply = function(values, learnt) return values / learnt.top end,
      invert = function(values, learnt) return values * learnt.top end,
    }
  ]]
  local panel = support.panel(60, 2)
  local OWN = { loss = "quartic", features = { { "excess", over = 0.2 } }, transform = "share" }
  local brief = influa.models.mlp { epochs = 2, quantiles = false }
  assert(load(PARTS))()

  it("each change the forecast", function()
    for key, value in pairs(OWN) do
      assert.not_equal(forecast(brief, panel):to_csv(), forecast(brief:with { [key] = value }, panel):to_csv())
    end
  end)

  it("are saved by name alone, and asked for when they are absent #slow", function()
    local fitted, path = brief:with(OWN):fit(panel), support.path("model.safetensors")
    fitted:save(path)
    local words = { "run", "-", path, support.path("data.csv", panel:to_csv()) }
    local predict = 'io.write(require("influa").load(arg[1]):predict(require("influa").read(arg[2])):to_csv())'
    assert.equal(fitted:predict(panel):to_csv(), (select(2, support.influa(words, PARTS .. predict))))
    support.contains(select(3, support.influa(words, predict)), "unknown feature 'excess'")
  end)

  it("cannot replace a built-in one", function()
    fails("is built in", influa.define_loss, { name = "mse", loss = print })
    fails("is built in", influa.define_feature, { name = "season", compute = print })
    fails("is built in", influa.define_transform, { name = "log", apply = print, invert = print })
    fails("is built in", influa.define_metric, { name = "wis", score = print })
  end)

  it("are warned of when a transform does not undo itself", function()
    influa.define_transform { name = "lopsided", apply = T.sqrt, invert = T.exp }
    support.contains(select(2, quietly(influa.transforms.fit, panel, "lopsided")), "does not undo")
  end)
end)

describe("nn.train", function()
  local function level_after(data, changes)
    local network = constant { outputs = 1 }
    local optimizer = nn.sgd(network:parameters(), { rate = 0.3 })
    local history = nn.train(network, list.merge({ data = data, epochs = 30, optimizer = optimizer }, changes))
    return network.level:item(), history
  end
  local x = T.zeros { 3, 1 }

  it("leaves missing targets out, and weighs the others", function()
    close(2, level_after { x = x, y = T { { 1 }, { T.NAN }, { 3 } } }, 1e-5)
    close(2.5, level_after { x = x, y = T { { 1 }, { T.NAN }, { 3 } }, weights = T { 1, 2, 3 } }, 1e-5)
  end)

  it("calls back after each step and epoch, and stops when told", function()
    local steps = {}
    local _, history = level_after({ x = x, y = x + 1 }, {
      batch = 2,
      on_step = function(state) table.insert(steps, state.step) end,
      on_epoch = function(state) return state.epoch == 2 and "stop" end,
    })
    assert.same({ 1, 2, 3, 4 }, steps)
    assert.equal(2, #history.training)
  end)
end)
