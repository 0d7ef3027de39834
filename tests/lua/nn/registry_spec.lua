local influa = require "influa"
local support = require "tests.support"

local close, refuses = support.close, support.refuses

local function forecast(model, panel) return model:fit(panel):predict(panel) end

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
    refuses("reserved_name", influa.define_loss, { name = "mse", loss = print })
    refuses("reserved_name", influa.define_feature, { name = "season", compute = print })
    refuses("reserved_name", influa.define_transform, { name = "log", apply = print, invert = print })
    refuses(
      "reserved_name",
      influa.define_distribution,
      { name = "normal", parameters = 1, log_likelihood = print, sample = print }
    )
  end)
end)

describe("a name that is defined again", function()
  local panel = support.panel(40, 1)
  local DEFINE = {
    loss = function(factor)
      influa.define_loss {
        name = "changing_loss",
        loss = function(prediction, y) return (prediction - factor * y):square() end,
      }
    end,
    features = function(factor)
      influa.define_feature { name = "changing_features", compute = function(input) return input.series * factor end }
    end,
    transform = function(factor)
      influa.define_transform {
        name = "changing_transform",
        apply = function(values) return values * factor end,
        invert = function(values) return values / factor end,
      }
    end,
    distribution = function(factor)
      influa.define_distribution {
        name = "changing_distribution",
        parameters = 1,
        log_likelihood = function(outputs, y) return -(outputs:vector() - y):square() end,
        sample = function(outputs) return outputs:vector() + factor end,
      }
    end,
  }
  for option, define in pairs(DEFINE) do
    it("changes no model that has it as its " .. option .. " already", function()
      local given = { [option] = "changing_" .. option, epochs = 2, window = 3, horizon = 1, quantiles = false }
      define(1)
      local model = influa.models.mlp(given)
      local fitted = model:fit(panel)
      local before, explained = fitted:predict(panel).values, influa.explain(fitted, panel):to_csv()
      define(5)
      close(before, fitted:predict(panel).values, 0)
      close(before, forecast(model:with { seed = 1 }, panel).values, 0)
      assert.equal(explained, influa.explain(fitted, panel):to_csv())
      assert.not_equal(before:bytes(), forecast(influa.models.mlp(given), panel).values:bytes())
    end)
  end
end)
