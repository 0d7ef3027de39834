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

describe("a plot of strata", function()
  local keys = { age = { "young", "old", "young", "old" } }
  local parts = support.panel(30, 4):with { locations = { "a", "a", "b", "b" }, keys = keys }
  local data = parts:with_totals { over = "age" }
  local result = influa.backtest { data = data, models = { "persistence", "baseline" }, from = 25, horizon = 2 }

  local function labels_of(figure) return influa.list.pluck(figure.layers, "label") end

  it("chooses series by their keys, and of several their total", function()
    assert.same({ "a, old", "b, old" }, labels_of(plot.series(data, { age = "old" })))
    assert.equal("b, old", plot.forecast(result.forecasts[1], data, { location = "b", age = "old" }).title)
    assert.equal("b, all", plot.forecast(result.forecasts[1], data, { location = "b" }).title)
    assert.equal("a, old, 1 week ahead", plot.against_truth(result, { location = "a:old" }).title)
    support.refuses("unknown_name", plot.series, data, { age = "infant" })
  end)

  it("groups series by a key", function()
    local figure = plot.series(parts, { by = "age" })
    assert.same({ "young", "old" }, labels_of(figure))
    support.close(parts:series("a:old")[1] + parts:series("b:old")[1], figure.layers[2].rows[1][2])
  end)

  it("chooses and groups scores by a key", function()
    local scores = result:score { "wis", by = { "age", "horizon" } }
    assert.same({ "persistence", "baseline" }, labels_of(plot.by_horizon(scores, { age = "old" })))
    assert.same(
      { "young", "old" },
      labels_of(plot.by_horizon(scores, { model = "baseline", age = { "young", "old" } }))
    )
    assert.equal("WIS by age", plot.by_location(result:score { "wis", by = "age" }).title)
  end)

  it("puts no two targets' scores on one axis", function()
    local targets = support.panel(30, 2):with { locations = { "a", "a" }, keys = { target = { "cases", "deaths" } } }
    local scores =
      influa.backtest({ data = targets, models = "persistence", from = 25 }):score { "wis", by = "horizon" }
    support.refuses("several_targets", plot.by_horizon, scores)
    assert.equal(1, #plot.by_horizon(scores, { target = "deaths" }).layers)
    assert.equal("deaths", plot.series(targets, { target = "deaths" }).y)
  end)
end)
