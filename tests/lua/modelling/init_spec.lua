local codec = require "influa.tensor.codec"
local influa = require "influa"
local support = require "tests.support"

local T, list, models = influa.tensor, influa.list, influa.models

local function variant(value)
  local function predict(_, _, options) return T.full({ 1, #options.horizons }, value) end
  return influa.define { name = "variant", options = { quantiles = false }, fit = function() end, predict = predict }
end

local panel = influa.panel { values = T.range(1, 30), start = "2024w01" }

local function value_of(fitted) return fitted:predict(panel):get("all", 1) end

describe("defining a name again", function()
  it("changes no constructor, model, fit or member that exists", function()
    local first = variant(1)
    local model, ensemble = first(), models.ensemble { models = { "variant" }, quantiles = false }
    local fitted = model:fit(panel)
    local second = variant(2)
    for _, earlier in ipairs { first(), model, model:with { horizon = 2 }, ensemble, ensemble:with { horizon = 2 } } do
      assert.equal(1, value_of(earlier:fit(panel)))
    end
    assert.equal(1, value_of(fitted))
    assert.equal(2, value_of(models.variant():fit(panel)))
    assert.equal(1.5, value_of(ensemble:with({ models = { model, second() } }):fit(panel)))
  end)

  it("changes no fit that comes back from a worker", function()
    local variants = { variant(1)(), variant(2)(), variant(3)() }
    local fits = influa.jobs.map(variants, function(model) return model:fit(panel) end, { jobs = 2 })
    assert.same({ 1, 2, 3 }, list.map(fits, value_of))
  end)

  it("changes no model whose options name it", function()
    local delegate = influa.define {
      name = "delegate",
      options = { inner = "variant", quantiles = false },
      fit = function(data, options) return models[options.inner]():fit(data) end,
      predict = function(fitted, data) return fitted:predict(data) end,
    }
    variant(1)
    local model = delegate()
    variant(2)
    assert.equal(1, value_of(codec.decode(codec.encode(model)):with({ seed = 2 }):fit(panel)))
    assert.equal(2, value_of(delegate():fit(panel)))
  end)
end)

describe("a warm start", function()
  it("is refused from another definition's fit, but not from an equal one's", function()
    local fitted = variant(1)():fit(panel)
    for _, other in ipairs { variant(2)(), models.persistence() } do
      support.refuses("bad_warm_start", other.fit, other, panel, fitted)
    end
    assert.equal(1, value_of(variant(1)():fit(panel, fitted)))
  end)

  it("is refused from a fit on later data", function()
    local model = variant(1)()
    support.refuses("look_ahead", model.fit, model, panel:slice(1, 20), model:fit(panel))
  end)
end)

describe("mistakes with models", function()
  it("are named", function()
    support.contains(support.refuses("unknown_option", models.lstm, { hiden = 3 }), "did you mean 'hidden'?")
    support.refuses("unknown_name", models.lstm, { transform = "logg" })
    support.refuses("bad_argument", models.ridge().fit, models.ridge(), { 1, 2 })
    local long = models.lstm { window = 53, horizon = 13 }
    support.contains(support.refuses("too_little_data", long.fit, long, panel), "need 69, but there are 30")
  end)
end)
