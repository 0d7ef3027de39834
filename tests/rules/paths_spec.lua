-- A model that wraps others keeps their joint paths. All answers about one forecast come from one set of paths.
local influa = require "influa"
local questions = require "influa.forecast.questions"
local sources = require "tests.support.sources"
local support = require "tests.support"

local models, tensor = influa.models, influa.tensor

-- Its paths zigzag: high at one horizon means low at the next, which no fallback would give.
local zigzag = influa.define {
  name = "zigzag",
  own_quantiles = true,
  options = { calibrate = false, size = 1 },
  fit = function() return {} end,
  predict = function(_, panel, options)
    local signs = (math.pi * tensor(options.horizons)):cos():unsqueeze(2)
    local paths = (50 + options.size * signs * tensor.normal { #panel.locations, 1, 500 })
    return paths:mean(3), options.levels and paths:quantile(options.levels), paths
  end,
}

local passing_on = influa.define {
  name = "passing_on",
  own_quantiles = true,
  options = { calibrate = false },
  fit = function(panel) return zigzag():fit(panel) end,
  predict = function(inner, panel) return inner:predict(panel) end,
}

describe("joint paths", function()
  local panel = support.panel(90, 2)

  for name, model in pairs {
    ensemble = models.ensemble { models = { zigzag(), zigzag { size = 2 } } },
    ["an ensemble in an ensemble"] = models.ensemble { models = { models.ensemble { models = { zigzag() } } } },
    tuned = models.tuned { model = zigzag(), grid = { size = { 1, 2 } } },
    corrected = models.corrected { model = zigzag(), neighbours = { A = { "B" }, B = { "A" } } },
    ["a user's wrapper"] = passing_on(),
  } do
    it("are kept by " .. name, function()
      local paths = support.quietly(function() return model:fit(panel):predict(panel) end):paths(1000)[1]
      assert.is_true(influa.metrics.pearson(paths[1], paths[2]) < -0.8)
    end)
  end

  it(
    "are drawn in one place for every answer",
    function() assert.same({}, sources.matches("forecast:paths%b()", { "forecast/", "score/" })) end
  )

  it("give a summary whose answers can be counted in the one set", function()
    local result = influa.forecast { data = panel, models = "pretrained" }
    local paths, latest = questions.paths(result.forecasts[1])[1], panel:series("A")[-1]
    local row = result:summary({ threshold = latest, peak = false }):get { location = "A", horizon = 2 }
    support.close(paths[2]:gt(latest):mean(), tensor(row.chance_of_rise))
    support.close(paths:slice(1, 1, 2):max(1):gt(latest):mean(), tensor(row.chance_of_passing))
  end)
end)
