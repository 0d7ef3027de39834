local TrainingSet = require "influa.modelling.learner.training_set"
local influa = require "influa"
local support = require "tests.support"

local close, nn, quietly, tensor = support.close, influa.nn, support.quietly, influa.tensor

local function forecast(model, panel) return model:fit(panel):predict(panel) end

describe("a set of examples too large to hold", function()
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
    it("is made batch by batch to the same forecast: " .. name, function()
      local brief, usual = model:with { epochs = 2, quantiles = false }, TrainingSet.MOST_VALUES_HELD
      local held = quietly(forecast, brief, cases)
      finally(function() TrainingSet.MOST_VALUES_HELD = usual end)
      TrainingSet.MOST_VALUES_HELD = 0
      close(held.values, quietly(forecast, brief, cases).values, 1e-6)
    end)
  end
end)

describe("the examples that are held out", function()
  local function split(step, hold_out)
    local parts
    local panel = influa.panel { values = tensor.range(1, 24), start = "2024-01-01", step = step }
    influa
      .define_learner {
        name = "splitter",
        predict = function() end,
        fit = function(examples) parts = { hold_out(examples) } end,
      } { horizon = 3, window = 2, quantiles = false }
      :fit(panel)
    return parts[1], parts[2], panel
  end

  for _, step in ipairs { "day", "week", "month" } do
    it("are the latest, with no training target among their origins, by the " .. step, function()
      local training, validation, panel = split(step, function(examples) return examples:hold_out(0.25) end)
      assert.same({ 13, 5 }, { #training.x, #validation.x })
      assert.same({ panel:day(14), panel:day(17) }, { training.days[-1], validation.days[1] })
    end)
  end

  for step, date in pairs { day = "2024-01-20", week = "2024-05-13", month = "2025-08" } do
    it("may be those with a target from a date on, by the " .. step, function()
      local training, _, panel = split(step, function(examples) return examples:hold_out_from(date) end)
      assert.equal(panel:day(16), training.days[-1]) -- whose last target is step 19
    end)
  end
end)
