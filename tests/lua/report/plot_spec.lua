local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local plot = influa.plot

describe("a plot", function()
  local panel = support.panel(80, 3):with { locations = { "<b>&x", "100%d `id`", "it's \\" } }
  local result = influa.backtest { data = panel, models = { "persistence", "ridge" }, from = 70 }
  local fitted = influa.models.mlp { epochs = 3, quantiles = false }:fit(panel)
  local FIGURES = { -- each with a label that it must show
    series = { plot.series(panel), "2016" },
    forecast = { plot.forecast(result.forecasts[2], panel), "95%" },
    against_truth = { plot.against_truth(result, { horizon = 2 }), "2 weeks ahead" },
    by_horizon = { plot.by_horizon(result:score { "mape", by = "horizon" }), "MAPE (%)" },
    violins = { plot.violins(result:score { "rmse", by = "location" }), "persistence" },
    heat_map = { plot.heat_map(influa.explain(fitted, panel, { location = panel.locations[2] })), "`id`" },
    calibration = { plot.calibration(result), "quantile level" },
    training = { plot.training(fitted), "validation" },
  }
  for name, case in pairs(FIGURES) do
    it(name .. " is drawn as SVG, PNG, PDF and text", function()
      local figure, label = table.unpack(case)
      for ending, start in pairs { svg = "<?xml", png = "\x89PNG", pdf = "%PDF" } do
        local path = support.path("figure." .. ending)
        figure:save(path)
        assert.equal(start, files.read(path):sub(1, #start))
      end
      support.contains(figure:render("svg"), label)
      assert.is_nil(figure:render("svg"):find("<b>", 1, true))
      local _, line_breaks = tostring(figure):gsub("\n", "")
      assert.is_true(line_breaks > 15)
    end)
  end

  it(
    "names the formats when given another",
    function() support.refuses("unknown_name", FIGURES.series[1].save, FIGURES.series[1], "a.gif") end
  )

  it("warns of the models that it has nothing to draw for", function()
    local models = { "persistence", { "points", influa.models.persistence { quantiles = false } } }
    local mixed = influa.backtest { data = panel, models = models, from = 76 }
    local _, warning = support.warns("no_quantiles", plot.calibration, mixed)
    support.contains(warning.message, "points")
    _, warning = support.warns("missing_score", plot.by_horizon, mixed:score { "wis", by = "horizon" })
    support.contains(warning.message, "points")
    _, warning = support.warns("missing_score", plot.violins, mixed:score { "wis", by = "location" })
    support.contains(warning.message, "points")
    support.is_silent(plot.violins, mixed:score { "mae", by = "location" })
    local scores = mixed:only("points"):score { "wis", by = "horizon" }
    support.refuses("nothing_to_draw", plot.by_horizon, scores)
  end)

  it("refuses a metric that the scores do not have", function()
    local scores = result:score { "mae", by = { "horizon", "location" } }
    for _, draw in ipairs { plot.by_horizon, plot.violins } do
      support.refuses("unknown_name", draw, scores, { metric = "mape" })
      support.refuses("unknown_name", draw, scores, { metric = "location" })
    end
  end)

  it("says what it needs when given something else", function()
    support.refuses("bad_argument", plot.series, result, { locations = "A" })
    support.refuses("bad_argument", plot.forecast, result, panel)
    support.refuses("bad_argument", plot.against_truth, panel)
    support.refuses("bad_argument", plot.calibration, panel)
    support.refuses("bad_argument", plot.training, result)
    for _, name in ipairs { "by_horizon", "violins", "heat_map" } do
      support.refuses("bad_argument", plot[name], result)
    end
  end)
end)
